#include "hil/loop/simulation.hpp"

#include <algorithm>

namespace hilbench::loop {
namespace {

Ending ending_of(plant::Trip trip) noexcept {
  if (trip == plant::Trip::over_voltage) return Ending::over_voltage;
  return trip == plant::Trip::over_current ? Ending::over_current : Ending::non_finite_state;
}

}  // namespace

Simulation::Simulation(const scenario::Scenario& scenario)
    : scenario_(scenario),
      timeline_(scenario),
      state_(scenario.initial),
      active_{-1, 0, scenario.initial_duty} {
  // Those that wait out the delay, and a whole window of late ones that arrive at once.
  pending_.reserve(scenario::Timing::max_delay_samples + std::int64_t{2} * HB_SEQUENCE_WINDOW);
}

void Simulation::schedule(std::int64_t index, std::int64_t effect_step, double duty) noexcept {
  // A PWM saturates at 0 and 1, unless the scenario has asked for wider limits.
  const scenario::Controller& controller = scenario_.controller;
  duty = std::clamp(duty, std::min(0.0, controller.min_duty), std::max(1.0, controller.max_duty));
  if (pending_.size() < pending_.capacity()) pending_.push_back({index, effect_step, duty});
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

Ending Simulation::advance_to(std::int64_t target_step) noexcept {
  while (step_ < target_step) {
    const std::int64_t end_step =
        take_due_duties(std::min(target_step, timeline_.next_change_step()));
    const plant::Advance done =
        plant::advance(timeline_.now().plant, scenario_.limits, active_.duty,
                       scenario_.timing.step_s, end_step - step_, state_);
    step_ += done.steps;
    if (done.trip != plant::Trip::none) return ending_of(done.trip);
    timeline_.move_to(step_);
  }
  return Ending::completed;
}

void Simulation::sample(Row& row) noexcept {
  const scenario::Conditions& now = timeline_.now();
  row.output_V = state_.voltage_V;
  row.inductor_A = state_.current_A;
  row.load_A = now.plant.load.current_A(state_.voltage_V);
  row.reference_V = now.reference_V;
  row.input_V = now.plant.input_voltage_V;
  row.sensed = {static_cast<float>(row.output_V), static_cast<float>(row.load_A),
                static_cast<float>(row.input_V), static_cast<float>(row.inductor_A)};
}

}  // namespace hilbench::loop
