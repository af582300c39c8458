#include "hil/simulation/simulation.hpp"

#include <algorithm>

namespace hilbench::simulation {
namespace {

signals::Ending ending_of(plant::Trip trip) noexcept {
  if (trip == plant::Trip::over_voltage) return signals::Ending::over_voltage;
  return trip == plant::Trip::over_current ? signals::Ending::over_current
                                           : signals::Ending::non_finite_state;
}

}  // namespace

Simulation::Simulation(const scenario::Scenario& scenario)
    : scenario_(scenario),
      timeline_(scenario),
      state_(scenario.initial),
      active_{-1, 0, scenario.initial_duty},
      instruments_(scenario, signals()) {
  // Those that wait out the delay, and a whole window of late ones that arrive at once.
  pending_.reserve(2 * scenario::Timing::max_delay_samples + std::int64_t{2} * HB_SEQUENCE_WINDOW);
}

void Simulation::schedule(std::int64_t index, std::int64_t effect_step, double duty) noexcept {
  // A PWM saturates at 0 and 1, unless the scenario has asked for wider limits.
  const scenario::Controller& controller = scenario_.controller;
  duty = std::clamp(duty, std::min(0.0, controller.min_duty), std::max(1.0, controller.max_duty));
  if (pending_.size() < pending_.capacity()) {
    pending_.push_back({index, effect_step, plant::pwm_duty(duty, scenario_.pwm_steps)});
  }
}

std::int64_t Simulation::take_due_duties(std::int64_t limit_step) noexcept {
  for (std::size_t i = 0; i < pending_.size();) {
    if (pending_[i].effect_step > step_) {
      limit_step = std::min(limit_step, pending_[i++].effect_step);
      continue;
    }
    if (pending_[i].index > active_.index) active_ = pending_[i];
    pending_[i] = pending_.back();
    pending_.pop_back();
  }
  return limit_step;
}

signals::Ending Simulation::advance_to(std::int64_t target_step) noexcept {
  while (step_ < target_step) {
    const std::int64_t end_step = take_due_duties(
        instruments_.have_filters() ? step_ + 1
                                    : std::min(target_step, timeline_.next_change_step()));
    const plant::Advance done =
        plant::advance(timeline_.true_plant(), scenario_.limits, active_.duty,
                       scenario_.timing.step_s, end_step - step_, state_);
    step_ += done.steps;
    if (done.trip != plant::Trip::none) return ending_of(done.trip);
    timeline_.move_to(step_);
    if (instruments_.have_filters()) instruments_.follow(signals());
  }
  return signals::Ending::completed;
}

/// From the present state, with the present duty, input and load held. It uses no event and no
/// answer that has yet to take effect, so real time and lockstep predict alike.
Signals Simulation::predicted_signals() const noexcept {
  constexpr double unlimited = std::numeric_limits<double>::max();
  const scenario::Timing& timing = scenario_.timing;
  const double steps = std::ceil(timing.look_ahead_s / timing.step_s);
  plant::State ahead = state_;
  plant::advance(timeline_.true_plant(), {unlimited, unlimited}, active_.duty,
                 timing.look_ahead_s / steps, static_cast<std::int64_t>(steps), ahead);
  return signals_at(timeline_.true_plant(), active_.duty, ahead);
}

void Simulation::sample(signals::Row& row) noexcept {
  take_due_duties(step_);
  const Signals present = signals();
  row.output_V = present[0];
  row.load_A = present[1];
  row.input_V = present[2];
  row.inductor_A = present[3];
  row.reference_V = timeline_.now().reference_V;
  row.sensed = instruments_.read(
      present, scenario_.timing.look_ahead_s > 0 ? predicted_signals() : present, row.index);
  instruments_.apply_faults(timeline_, row.index, row.sensed);
}

}  // namespace hilbench::simulation
