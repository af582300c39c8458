#pragma once

#include <array>
#include <string_view>

namespace hilbench::loop {

/// Why a run stopped.
enum class Ending {
  completed,
  over_voltage,
  over_current,
  non_finite_state,
  non_finite_duty,
  interrupted,
  link_closed,
  no_answer,
  rebooted,
  protocol_error,
  host_too_late,
  recording_failed,
};

inline constexpr std::array<std::string_view, 12> ending_names{
    "completed",         "over-voltage",   "over-current",  "non-finite state",
    "non-finite duty",   "interrupted",    "link closed",   "no answer",
    "firmware rebooted", "protocol error", "host too late", "recording failed"};

/// The plant or the control law went wrong, as opposed to the bench around them.
[[nodiscard]] constexpr bool is_trip(Ending ending) noexcept {
  return ending >= Ending::over_voltage && ending <= Ending::non_finite_duty;
}

}  // namespace hilbench::loop
