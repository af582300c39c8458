#pragma once

#include <cstdint>

#include "plant/load.hpp"

namespace hilbench::plant {

enum class Topology { buck, boost, buck_boost };

/// A converter averaged over its switching period.
struct Config {
  Topology topology = Topology::buck;
  double input_voltage_V = 0;
  double inductance_H = 0;
  double capacitance_F = 0;
  Load load;
};

struct State {
  double current_A = 0;  ///< In the inductor.
  double voltage_V = 0;  ///< On the capacitor; a magnitude for the buck-boost.
};

/// Magnitudes at which a real converter's protection would act.
struct Limits {
  double voltage_V = 0;
  double current_A = 0;
};

enum class Trip { none, over_voltage, over_current, non_finite };

/// The duty that holds `voltage_V` in a lossless converter. Outside 0..1 if none can.
[[nodiscard]] double ideal_duty(Topology topology, double input_V, double voltage_V) noexcept;
/// The inverse of ideal_duty().
[[nodiscard]] double ideal_voltage_V(Topology topology, double input_V, double duty) noexcept;

struct OperatingPoint {
  State state;
  double duty = 0;
};

/// The converter at rest with `voltage_V` at its output.
[[nodiscard]] OperatingPoint equilibrium(const Config& config, double voltage_V) noexcept;

/// The longest step that still follows the resonance and the load.
[[nodiscard]] double max_step_s(const Config& config) noexcept;

struct Advance {
  std::int64_t steps = 0;  ///< Fewer than asked for only after a trip.
  Trip trip = Trip::none;
};

/// Takes `steps` classical Runge-Kutta steps with the main switch on for the fraction `duty`.
Advance advance(const Config& config, const Limits& limits, double duty, double step_s,
                std::int64_t steps, State& state) noexcept;

}  // namespace hilbench::plant
