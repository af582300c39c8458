#pragma once

// For firmware that reads the codes of an ADC and gives the compare values of a timer.

#include <algorithm>
#include <cmath>

#include "hil/core/signals/outcome.hpp"
#include "hil/scenario/scenario.hpp"

namespace hilbench::session {

/// How one reading goes on the wire.
class ReadingCoder {
 public:
  /// As it is.
  ReadingCoder() = default;
  explicit ReadingCoder(const plant::SensorConfig& adc) noexcept
      : low_(adc.low), codes_per_unit_(1 / adc.lsb()), top_code_(std::ldexp(1, adc.bits) - 1) {}

  [[nodiscard]] float code(double level) const noexcept {
    if (top_code_ == 0) return static_cast<float>(level);
    // A sensor's fault can give any level, and an ADC only its codes.
    const double nearest = (level - low_) * codes_per_unit_ + 0.5;
    return nearest > 0 ? static_cast<float>(static_cast<int>(std::min(nearest, top_code_))) : 0;
  }

 private:
  double low_ = 0;
  double codes_per_unit_ = 0;
  double top_code_ = 0;
};

/// One for each of Firmware::reads().
[[nodiscard]] std::vector<ReadingCoder> reading_coders(const scenario::Scenario& scenario,
                                                       const signals::Firmware& firmware);
/// What the firmware gives its PWM number `drive` for a duty of 1.
[[nodiscard]] float full_duty(const scenario::Scenario& scenario, const signals::Firmware& firmware,
                              std::size_t drive);
/// Throws InputError unless the scenario has the ADCs and the timer, and their counts fit.
void check_counts(const scenario::Scenario& scenario, const signals::Firmware& firmware);

}  // namespace hilbench::session
