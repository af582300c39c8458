#include "plant/validity.hpp"

#include <algorithm>
#include <cmath>

namespace hilbench::plant {

double ripple_share(const Config& config, double voltage_V) noexcept {
  if (config.switching_Hz == 0 || !(voltage_V > 0)) return 0;
  const double period_s = 1 / config.switching_Hz;
  const double duty =
      std::clamp(ideal_duty(config.topology, config.input_voltage_V, voltage_V), 0.0, 1.0);
  // The load drains the capacitor alone while it is not fed: at most for the whole period.
  const double drained =
      std::abs(config.load.current_A(voltage_V)) * period_s / (config.capacitance_F * voltage_V);
  const double filtered =
      (1 - duty) * period_s * period_s / (8 * config.inductance_H * config.capacitance_F);
  const double swung =
      config.rectifier == Rectifier::diode ? std::min(filtered, drained) : filtered;
  return config.topology == Topology::buck ? swung : std::max(duty * drained, swung);
}

double bend_share(const Config& config) noexcept {
  if (config.switching_Hz == 0) return 0;
  return (config.inductor_ohm + config.switch_ohm + config.capacitor_ohm) /
         (config.inductance_H * config.switching_Hz);
}

bool needs_body_diode(const Config& config, double input_V, double output_V) noexcept {
  return config.topology == Topology::buck && config.rectifier == Rectifier::diode &&
         output_V > input_V + config.diode_drop_V;
}

}  // namespace hilbench::plant
