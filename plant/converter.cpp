#include "plant/converter.hpp"

#include <algorithm>
#include <cmath>

namespace hilbench::plant {
namespace {

/// The fractions of a period for which the inductor is tied to the input and to the output.
/// They are all that tells the three topologies apart.
struct Coupling {
  double input = 0;
  double output = 0;
};

Coupling coupling(Topology topology, double duty) noexcept {
  return {topology == Topology::boost ? 1 : duty, topology == Topology::buck ? 1 : 1 - duty};
}

Trip trip_of(const State& state, const Limits& limits) noexcept {
  if (!std::isfinite(state.current_A) || !std::isfinite(state.voltage_V)) return Trip::non_finite;
  return std::abs(state.voltage_V) > limits.voltage_V ? Trip::over_voltage : Trip::over_current;
}

template <typename Derivative>
Advance integrate(const Derivative& derivative, const Limits& limits, double step_s,
                  std::int64_t steps, State& state) noexcept {
  State x = state;
  const auto ahead = [&x](const State& rate, double time_s) {
    return State{x.current_A + time_s * rate.current_A, x.voltage_V + time_s * rate.voltage_V};
  };
  for (std::int64_t taken = 1; taken <= steps; ++taken) {
    const State k1 = derivative(x);
    const State k2 = derivative(ahead(k1, step_s / 2));
    const State k3 = derivative(ahead(k2, step_s / 2));
    const State k4 = derivative(ahead(k3, step_s));
    x = ahead({k1.current_A + 2 * (k2.current_A + k3.current_A) + k4.current_A,
               k1.voltage_V + 2 * (k2.voltage_V + k3.voltage_V) + k4.voltage_V},
              step_s / 6);
    // Written so that NaN fails it too.
    const bool within =
        std::abs(x.voltage_V) <= limits.voltage_V && std::abs(x.current_A) <= limits.current_A;
    if (!within) {
      state = x;
      return {taken, trip_of(x, limits)};
    }
  }
  state = x;
  return {steps, Trip::none};
}

}  // namespace

double ideal_duty(Topology topology, double input_V, double voltage_V) noexcept {
  if (topology == Topology::buck) return voltage_V / input_V;
  if (topology == Topology::boost) return 1 - input_V / voltage_V;
  return voltage_V / (voltage_V + input_V);
}

double ideal_voltage_V(Topology topology, double input_V, double duty) noexcept {
  const Coupling tied = coupling(topology, duty);
  return input_V * tied.input / tied.output;
}

OperatingPoint equilibrium(const Config& config, double voltage_V) noexcept {
  const double duty = ideal_duty(config.topology, config.input_voltage_V, voltage_V);
  const double current_A =
      config.load.current_A(voltage_V) / coupling(config.topology, duty).output;
  return {{current_A, voltage_V}, duty};
}

double max_step_s(const Config& config) noexcept {
  // A quarter radian a step loses under 0.005 % of the ringing's amplitude in each cycle.
  const double resonance_s = 0.25 * std::sqrt(config.inductance_H * config.capacitance_F);
  // One time constant a step; the method turns unstable at 2.78.
  const double load_s = config.capacitance_F / config.load.steepest_slope_S();
  return std::min(resonance_s, load_s);
}

Advance advance(const Config& config, const Limits& limits, double duty, double step_s,
                std::int64_t steps, State& state) noexcept {
  const Coupling tied = coupling(config.topology, duty);
  const double drive_V = tied.input * config.input_voltage_V;
  const double per_H = 1 / config.inductance_H;
  const double per_F = 1 / config.capacitance_F;
  const auto derivative = [&](const State& x) {
    return State{(drive_V - tied.output * x.voltage_V) * per_H,
                 (tied.output * x.current_A - config.load.current_A(x.voltage_V)) * per_F};
  };
  return integrate(derivative, limits, step_s, steps, state);
}

}  // namespace hilbench::plant
