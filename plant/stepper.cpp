#include <cmath>

#include "plant/bisect.hpp"
#include "plant/converter.hpp"
#include "plant/models.hpp"

namespace hilbench::plant {
namespace {

Trip trip_of(const State& state, const Limits& limits) noexcept {
  if (!std::isfinite(state.current_A) || !std::isfinite(state.voltage_V)) return Trip::non_finite;
  return std::abs(state.voltage_V) > limits.voltage_V ? Trip::over_voltage : Trip::over_current;
}

/// Returns a function that takes a state one step on.
template <typename Model>
auto runge_kutta(const Model& model, double step_s) noexcept {
  return [model, half = model.stride(step_s / 2), whole = model.stride(step_s),
          sixth = model.stride(step_s / 6)](const State& x) {
    // Each stage is x + h f(the stage before); the weighted slopes follow from the stages.
    const State a = model.moved(x, half, x);
    const State b = model.moved(x, half, a);
    const State c = model.moved(x, whole, b);
    const auto blend = [](double from, double first, double second, double third) {
      return from + ((first - from) + 2 * (second - from) + (third - from)) * (1.0 / 3);
    };
    return model.moved({blend(x.current_A, a.current_A, b.current_A, c.current_A),
                        blend(x.voltage_V, a.voltage_V, b.voltage_V, c.voltage_V)},
                       sixth, c);
  };
}

/// A diode stops within the step in which its current would change sign, so that step is split.
State idle_step(const Config& config, double step_s, const State& x) noexcept {
  const IdleModel model(config, x);
  const State whole = runge_kutta(model, step_s)(x);
  if (!(whole.current_A * model.direction() < 0)) return whole;
  const auto has_stopped = [&](double time_s) {
    return runge_kutta(model, time_s)(x).current_A * model.direction() <= 0;
  };
  const double stop_s = bisect(has_stopped, 0, step_s, 24);
  const State stopped{0, runge_kutta(model, stop_s)(x).voltage_V};
  const IdleModel after(config, stopped);
  const State end = runge_kutta(after, step_s - stop_s)(stopped);
  return {end.current_A * after.direction() < 0 ? 0 : end.current_A, end.voltage_V};
}

template <typename Step>
[[gnu::flatten]] Advance integrate(const Step& step, const Limits& limits, std::int64_t steps,
                                   State& state, State* path) noexcept {
  State x = state;
  if (path != nullptr) *path = x;
  for (std::int64_t taken = 1; taken <= steps; ++taken) {
    x = step(x);
    if (path != nullptr) path[taken] = x;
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

Advance advance(const Config& config, const Limits& limits, double duty, double step_s,
                std::int64_t steps, State& state) noexcept {
  return advance(config, limits, {duty}, step_s, steps, state, nullptr);
}

Advance advance(const Config& config, const Limits& limits, const Drive& drive, double step_s,
                std::int64_t steps, State& state, State* path) noexcept {
  if (!drive.enabled) {
    return integrate([&](const State& x) { return idle_step(config, step_s, x); }, limits, steps,
                     state, path);
  }
  const auto switching = [&](const auto model) {
    const auto step = [model, free_step = runge_kutta(model, step_s)](const State& x) {
      return model.constrained(free_step(x));
    };
    return integrate(step, limits, steps, state, path);
  };
  return config.is_ideal() ? switching(IdealModel(config, drive.duty))
                           : switching(LossyModel(config, drive.duty));
}

}  // namespace hilbench::plant
