#include "plant/stepper.hpp"

#include <cmath>

#include "plant/bisect.hpp"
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

Strides<double> strides_of(double step_s) noexcept { return {step_s / 2, step_s, step_s / 6}; }

/// Takes a state one step on.
template <typename Model, typename Stride>
State runge_kutta(Model& model, const Strides<Stride>& by, const State& x) noexcept {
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

/// Takes the load for plain at every stage, and keeps what shows afterwards whether it was.
template <bool HasConstantLoad>
struct PlainModel {
  const IdealModel& ideal;
  double least_V = HUGE_VAL;

  State moved(const State& from, const IdealModel::Stride& by, const State& at) noexcept {
    least_V = std::min(at.voltage_V, least_V);
    return ideal.moved_plainly<HasConstantLoad>(from, by, at);
  }
};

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
[[gnu::flatten]] Advance integrate(const Step& step, const Limits& limits, std::int64_t steps,
                                   State& state, State* path) noexcept {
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

Advance advance(const Config& config, const Limits& limits, const Drive& drive, double step_s,
                std::int64_t steps, State& state, State* path) noexcept {
  return Stepper(config, limits, step_s).advance(drive, steps, state, path);
}

Stepper::Stepper(const Config& config, const Limits& limits, double step_s) noexcept
    : config_(config),
      limits_(limits),
      step_s_(step_s),
      is_ideal_(config.is_ideal()),
      ideal_(config, 0) {
  if (!is_ideal_) return;
  const Strides<double> time_s = strides_of(step_s);
  ideal_strides_ = {ideal_.stride(time_s.half), ideal_.stride(time_s.whole),
                    ideal_.stride(time_s.sixth)};
}

template <bool HasConstantLoad>
std::int64_t Stepper::advance_plainly(std::int64_t steps, State& state,
                                      State* path) const noexcept {
  PlainModel<HasConstantLoad> model{ideal_};
  State x = state;
  std::int64_t taken = 0;
  for (; taken < steps; ++taken) {
    const State next = runge_kutta(model, ideal_strides_, x);
    if (!(model.least_V >= ideal_.plain_from_V() && is_within(next, limits_))) break;
    x = next;
    if (path != nullptr) path[taken + 1] = x;
  }
  state = x;
  return taken;
}

[[gnu::noinline]] Advance Stepper::advance_in_any_case(const Drive& drive, std::int64_t steps,
                                                       State& state, State* path) const noexcept {
  const auto take = [&](const auto& step) { return integrate(step, limits_, steps, state, path); };
  if (!drive.enabled) return take([&](const State& x) { return idle_step(config_, step_s_, x); });
  if (is_ideal_) {
    return take([&](const State& x) { return runge_kutta(ideal_, ideal_strides_, x); });
  }
  const LossyModel model(config_, drive.duty);
  return take([model, by = strides_of(step_s_)](const State& x) {
    return model.constrained(runge_kutta(model, by, x));
  });
}

[[gnu::flatten]] Advance Stepper::advance(const Drive& drive, std::int64_t steps, State& state,
                                          State* path) noexcept {
  if (!is_ideal_ || !drive.enabled) return advance_in_any_case(drive, steps, state, path);
  ideal_.set_duty(drive.duty);
  ideal_.retie(ideal_strides_.half);
  ideal_.retie(ideal_strides_.whole);
  ideal_.retie(ideal_strides_.sixth);
  if (state.voltage_V < ideal_.plain_from_V()) {
    return advance_in_any_case(drive, steps, state, path);
  }

  if (path != nullptr) *path = state;
  const std::int64_t taken = config_.load.constant_A == 0
                                 ? advance_plainly<false>(steps, state, path)
                                 : advance_plainly<true>(steps, state, path);
  if (taken == steps) return {taken, Trip::none};
  const Advance rest =
      advance_in_any_case(drive, steps - taken, state, path != nullptr ? path + taken : nullptr);
  return {taken + rest.steps, rest.trip};
}

}  // namespace hilbench::plant
