#include "hil/scenario/requirement.hpp"

#include <fmt/format.h>

namespace hilbench::scenario {

std::string Requirement::definition() const {
  std::string text = fmt::format(
      "{}, steps {} to {}", metric_names.at(static_cast<std::size_t>(metric)), from_step, to_step);
  if (!signal.empty()) text += ", " + signal;
  for (const Condition& each : {cause, reaction}) {
    if (!each.signal.empty()) {
      text += fmt::format(", {} {} {}", each.signal, each.above ? '>' : '<', each.level);
    }
  }
  for (const auto& [key, value] : {std::pair{"target", target},
                                   {band_is_fraction ? "band share" : "band", band},
                                   {"min", least},
                                   {"max", most}}) {
    if (value) text += fmt::format(", {} {}", key, *value);
  }
  if (quantile < 1) text += fmt::format(", quantile {}", quantile);
  return unit == Unit::fraction ? text + ", as a share" : text;
}

}  // namespace hilbench::scenario
