#pragma once

#include <optional>
#include <string>
#include <string_view>
#include <vector>

namespace hilbench::signals {

inline constexpr std::size_t max_plant_signals = 32;

/// The signals that a scenario's plant has. A signal's number is its place here.
class Catalogue {
 public:
  struct Entry {
    std::string name;
    /// The others are in a trace only if firmware, a sensor or a requirement names them.
    bool always_recorded = false;
  };

  /// That of the averaged plants.
  Catalogue();
  /// The regulated signal must have the place that it has among those.
  explicit Catalogue(std::vector<Entry> entries) : entries_(std::move(entries)) {}

  [[nodiscard]] std::size_t size() const noexcept { return entries_.size(); }
  [[nodiscard]] const Entry& operator[](std::size_t signal) const noexcept {
    return entries_[signal];
  }
  [[nodiscard]] std::optional<std::size_t> find(std::string_view name) const noexcept;
  [[nodiscard]] std::vector<std::string_view> names() const;

 private:
  std::vector<Entry> entries_;
};

/// The plant signal that the reference is for.
[[nodiscard]] std::size_t regulated_signal();

}  // namespace hilbench::signals
