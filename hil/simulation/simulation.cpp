#include "hil/simulation/simulation.hpp"

#include <algorithm>

namespace hilbench::simulation {
namespace {

Answer initial_answer(const scenario::Scenario& scenario) {
  Answer answer{{scenario.initial_duty, scenario.initial_enable}, scenario.initial_further};
  if (!scenario.initial_enable) answer.duties.off = ~0U;
  return answer;
}

}  // namespace

template <typename Model>
std::unique_ptr<Model> Simulation::make_model(const signals::Table& table) {
  return std::make_unique<Model>(scenario_, timeline_, active_.answer, ledger_, plan_, table);
}

Simulation::Simulation(const scenario::Scenario& scenario, const signals::Table& table)
    : scenario_(scenario),
      reference_slot_(table.find(signals::Kind::reference)),
      timeline_(scenario),
      active_{-1, 0, initial_answer(scenario)},
      plan_(plan_cuts(scenario, table)),
      ledger_(table, plan_),
      averaged_(scenario.switched ? nullptr : make_model<AveragedModel>(table)),
      switched_(scenario.switched ? make_model<SwitchedModel>(table) : nullptr),
      instruments_(scenario, table, plant_values()) {
  if (switched_) switched_->arrive(instruments_);
  // Those that wait out the delay, and a whole window of late ones that arrive at once.
  pending_.reserve(2 * scenario::Timing::max_delay_samples + std::int64_t{2} * HB_SEQUENCE_WINDOW);
}

void Simulation::schedule(std::int64_t index, std::int64_t effect_step,
                          const signals::Duties& duties) noexcept {
  // A PWM saturates at 0 and 1, unless the scenario has asked for wider limits.
  const scenario::Controller& controller = scenario_.controller;
  const double duty =
      std::clamp(static_cast<double>(duties.duty[0]), std::min(0.0, controller.min_duty),
                 std::max(1.0, controller.max_duty));
  if (pending_.size() == pending_.capacity()) return;
  Pending& pending = pending_.emplace_back();
  pending.index = index;
  pending.effect_step = effect_step;
  pending.answer.drive = {plant::pwm_duty(duty, scenario_.pwm_steps), duties.is_enabled(0)};
  pending.answer.duties = duties;
  next_effect_step_ = std::min(next_effect_step_, effect_step);
}

void Simulation::take_duties() noexcept {
  next_effect_step_ = never;
  for (auto each = pending_.begin(); each != pending_.end();) {
    if (each->effect_step > step_) {
      next_effect_step_ = std::min(next_effect_step_, each++->effect_step);
      continue;
    }
    if (each->index > active_.index) {
      active_ = *each;
      if (switched_) switched_->take_answer();
    }
    if (each + 1 == pending_.end()) return pending_.pop_back();
    *each = pending_.back();
    pending_.pop_back();
  }
}

template <typename Model>
signals::Ending Simulation::advance(Model& model, std::int64_t target_step) noexcept {
  while (step_ < target_step) {
    const std::int64_t end_step =
        take_due_duties(std::min(target_step, timeline_.next_change_step()));
    const Progress progress = model.advance(step_, end_step, instruments_);
    step_ = progress.step;
    if (progress.ending != signals::Ending::completed) return progress.ending;
    timeline_.move_to(step_);
    model.arrive(instruments_);
  }
  return signals::Ending::completed;
}

signals::Ending Simulation::advance_to(std::int64_t target_step) noexcept {
  return switched_ ? advance(*switched_, target_step) : advance(*averaged_, target_step);
}

void Simulation::disturb(double input_V, double load_A) noexcept {
  timeline_.disturb(step_, input_V, load_A);
  if (switched_) switched_->arrive(instruments_);
}

PlantValues Simulation::plant_values() noexcept {
  PlantValues values{};
  switched_ ? switched_->read(values.data()) : averaged_->read(values.data());
  return values;
}

plant::State Simulation::state() const noexcept {
  return switched_ ? switched_->state() : averaged_->state();
}

void Simulation::sample_ahead(signals::Row& row) noexcept {
  PlantValues ahead;
  averaged_->read_ahead(ahead.data());
  instruments_.read(timeline_, ahead.data(), row);
}

void Simulation::sample(signals::Row& row) noexcept {
  take_due_duties(step_);
  switched_ ? switched_->read(row.values.data()) : averaged_->read(row.values.data());
  if (reference_slot_) row.values[*reference_slot_] = timeline_.now().reference_V;
  if (scenario_.timing.look_ahead_s > 0) return sample_ahead(row);
  instruments_.read(timeline_, row.values.data(), row);
}

}  // namespace hilbench::simulation
