// The classical fourth-order Runge-Kutta method, x += h (k1 + 2 k2 + 2 k3 + k4) / 6, on the
// averaged equations.

#include <cmath>

#include "plant/bisect.hpp"
#include "plant/models.hpp"
#include "plant/subnormal.hpp"

namespace hilbench::plant {
namespace {

Trip trip_of(const State& state, const Limits& limits) noexcept {
  if (!std::isfinite(state.current_A) || !std::isfinite(state.voltage_V)) return Trip::non_finite;
  return std::abs(state.voltage_V) > limits.voltage_V ? Trip::over_voltage : Trip::over_current;
}

/// Written so that NaN fails it too.
bool is_within(const State& x, const Limits& limits) noexcept {
  return std::abs(x.voltage_V) <= limits.voltage_V && std::abs(x.current_A) <= limits.current_A;
}

/// The lengths of time in one step, as a model takes them.
template <typename Stride>
struct Strides {
  Stride half;
  Stride whole;
  Stride sixth;
};

Strides<double> strides_of(double step_s) noexcept { return {step_s / 2, step_s, step_s / 6}; }

/// Takes a state one step on.
template <typename Model, typename Stride>
State runge_kutta(const Model& model, const Strides<Stride>& by, const State& x) noexcept {
  // Each stage is x + h f(the stage before); the weighted slopes follow from the stages.
  const State a = model.moved(x, by.half, x);
  const State b = model.moved(x, by.half, a);
  const State c = model.moved(x, by.whole, b);
  const auto blend = [](double from, double first, double second, double third) {
    return from + ((first - from) + 2 * (second - from) + (third - from)) * (1.0 / 3);
  };
  return model.moved({blend(x.current_A, a.current_A, b.current_A, c.current_A),
                      blend(x.voltage_V, a.voltage_V, b.voltage_V, c.voltage_V)},
                     by.sixth, c);
}

State runge_kutta(const IdleModel& model, double step_s, const State& x) noexcept {
  return runge_kutta(model, strides_of(step_s), x);
}

/// A diode stops within the step in which its current would change sign, so that step is split.
State idle_step(const Config& config, double step_s, const State& x) noexcept {
  const IdleModel model(config, x);
  const State whole = runge_kutta(model, step_s, x);
  if (!(whole.current_A * model.direction() < 0)) return whole;
  const auto has_stopped = [&](double time_s) {
    return runge_kutta(model, time_s, x).current_A * model.direction() <= 0;
  };
  const double stop_s = bisect(has_stopped, 0, step_s, 24);
  const State stopped{0, runge_kutta(model, stop_s, x).voltage_V};
  const IdleModel after(config, stopped);
  const State end = runge_kutta(after, step_s - stop_s, stopped);
  return {end.current_A * after.direction() < 0 ? 0 : end.current_A, end.voltage_V};
}

template <typename Step>
Advance integrate(const Step& step, const Limits& limits, std::int64_t steps, State& state,
                  State* path) noexcept {
  State x = state;
  if (path != nullptr) *path = x;
  for (std::int64_t taken = 1; taken <= steps; ++taken) {
    x = step(x);
    if (has_died_away(x.voltage_V) && has_died_away(x.current_A)) [[unlikely]] {
      x = {};
    }
    if (path != nullptr) path[taken] = x;
    if (!is_within(x, limits)) {
      state = x;
      return {taken, trip_of(x, limits)};
    }
  }
  state = x;
  return {steps, Trip::none};
}

}  // namespace

Advance advance(const Config& config, const Limits& limits, double duty, double step_s,
                std::int64_t steps, State& state) noexcept {
  return advance(config, limits, {duty}, step_s, steps, state, nullptr);
}

[[gnu::flatten]] Advance advance(const Config& config, const Limits& limits, const Drive& drive,
                                 double step_s, std::int64_t steps, State& state,
                                 State* path) noexcept {
  const auto take = [&](const auto& step) { return integrate(step, limits, steps, state, path); };
  if (!drive.enabled) return take([&](const State& x) { return idle_step(config, step_s, x); });
  const Strides<double> by_s = strides_of(step_s);
  if (config.is_ideal()) {
    const IdealModel model(config, drive.duty);
    const Strides<IdealModel::Stride> by{model.stride(by_s.half), model.stride(by_s.whole),
                                         model.stride(by_s.sixth)};
    return take([&](const State& x) { return runge_kutta(model, by, x); });
  }
  const LossyModel model(config, drive.duty);
  return take([&](const State& x) { return model.constrained(runge_kutta(model, by_s, x)); });
}

}  // namespace hilbench::plant
