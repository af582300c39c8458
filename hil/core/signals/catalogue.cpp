#include "hil/core/signals/catalogue.hpp"

#include "hil/core/signals/defaults.hpp"
#include "plant/signals.hpp"

namespace hilbench::signals {

static_assert(plant::max_signals <= max_plant_signals);

Catalogue::Catalogue() {
  for (const plant::SignalInfo& signal : plant::signal_list()) {
    entries_.push_back({std::string(signal.name), signal.always_recorded});
  }
}

std::optional<std::size_t> Catalogue::find(std::string_view name) const noexcept {
  for (std::size_t signal = 0; signal < entries_.size(); ++signal) {
    if (entries_[signal].name == name) return signal;
  }
  return std::nullopt;
}

std::vector<std::string_view> Catalogue::names() const {
  std::vector<std::string_view> all;
  all.reserve(entries_.size());
  for (const Entry& entry : entries_) all.emplace_back(entry.name);
  return all;
}

std::size_t regulated_signal() { return plant::find_signal(defaults::regulated).value(); }

}  // namespace hilbench::signals
