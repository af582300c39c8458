#pragma once

#include <cstdint>
#include <string_view>
#include <vector>

namespace hilbench::scenario {

enum class FaultKind {
  sensor_stuck,
  sensor_offset,
  sensor_gain,
  sensor_dropout,
  load_short,
  load_open,
  input_sag,
  frames_lost,
  frames_corrupted,
  frames_delayed,
  frames_repeated,
  link_cut,
};

inline const std::vector<std::string_view> fault_names{
    "sensor-stuck",     "sensor-offset",  "sensor-gain",     "sensor-dropout",
    "load-short",       "load-open",      "input-sag",       "frames-lost",
    "frames-corrupted", "frames-delayed", "frames-repeated", "link-cut"};

/// Something that goes wrong for a while, and of which the controller is not told.
struct Fault {
  FaultKind kind = FaultKind::link_cut;
  std::int64_t until_step = 0;
  std::size_t signal = 0;  ///< Of the plant, for a sensor fault.
  /// An offset, a gain, a short's conductance, the sagged voltage, or a delay in plant steps.
  double value = 0;
  std::int64_t ramp_steps = 0;  ///< Of a sag, until the input is down.
  double probability = 1;       ///< That it strikes any one sample.

  [[nodiscard]] bool is_of_a_sensor() const noexcept { return kind <= FaultKind::sensor_dropout; }
  [[nodiscard]] bool is_of_the_link() const noexcept { return kind >= FaultKind::frames_lost; }
};

inline constexpr std::size_t max_faults_at_once = 16;

}  // namespace hilbench::scenario
