#include "plant/converter.hpp"

#include <algorithm>
#include <cmath>

#include "plant/models.hpp"

namespace hilbench::plant {
namespace {

Trip trip_of(const State& state, const Limits& limits) noexcept {
  if (!std::isfinite(state.current_A) || !std::isfinite(state.voltage_V)) return Trip::non_finite;
  return std::abs(state.voltage_V) > limits.voltage_V ? Trip::over_voltage : Trip::over_current;
}

template <typename Model>
[[gnu::flatten]] Advance integrate(const Model& model, const Limits& limits, double step_s,
                                   std::int64_t steps, State& state) noexcept {
  State x = state;
  for (std::int64_t taken = 1; taken <= steps; ++taken) {
    // Each stage is x + h f(the stage before); the weighted slopes follow from the stages.
    const State a = model.moved(x, step_s / 2, x);
    const State b = model.moved(x, step_s / 2, a);
    const State c = model.moved(x, step_s, b);
    const auto blend = [](double from, double first, double second, double third) {
      return from + ((first - from) + 2 * (second - from) + (third - from)) * (1.0 / 3);
    };
    x = model.constrained(model.moved({blend(x.current_A, a.current_A, b.current_A, c.current_A),
                                       blend(x.voltage_V, a.voltage_V, b.voltage_V, c.voltage_V)},
                                      step_s / 6, c));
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

State rate_of_change(const Config& config, double duty, const State& state) noexcept {
  return LossyModel(config, duty).rate(state);
}

double output_voltage_V(const Config& config, double duty, const State& state) noexcept {
  if (config.capacitor_ohm == 0) return state.voltage_V;
  return LossyModel(config, duty).output_V(state);
}

double max_step_s(const Config& config) noexcept {
  // A quarter radian a step loses under 0.005 % of the ringing's amplitude in each cycle.
  const double resonance_s = 0.25 * std::sqrt(config.inductance_H * config.capacitance_F);
  // One time constant a step; the method turns unstable at 2.78.
  const double load_s = config.capacitance_F / config.load.steepest_slope_S();
  const double series_s =
      config.inductance_H / (config.inductor_ohm + config.switch_ohm + config.capacitor_ohm);
  return std::min({resonance_s, load_s, series_s});
}

Advance advance(const Config& config, const Limits& limits, double duty, double step_s,
                std::int64_t steps, State& state) noexcept {
  return config.is_ideal() ? integrate(IdealModel(config, duty), limits, step_s, steps, state)
                           : integrate(LossyModel(config, duty), limits, step_s, steps, state);
}

}  // namespace hilbench::plant
