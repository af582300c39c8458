#include "hil/simulation/averaged_model.hpp"

namespace hilbench::simulation {
namespace {

signals::Ending ending_of(plant::Trip trip) noexcept {
  if (trip == plant::Trip::none) return signals::Ending::completed;
  if (trip == plant::Trip::over_voltage) return signals::Ending::over_voltage;
  return trip == plant::Trip::over_current ? signals::Ending::over_current
                                           : signals::Ending::non_finite_state;
}

}  // namespace

AveragedModel::AveragedModel(const scenario::Scenario& scenario, const scenario::Timeline& timeline,
                             const Answer& answer, Ledger& ledger, const scenario::CutPlan& plan,
                             const signals::Table& table)
    : scenario_(scenario),
      timeline_(timeline),
      answer_(answer),
      state_(scenario.initial),
      follower_(ledger, plan) {
  for (const signals::Slot slot : table.slots_of(signals::Kind::plant)) {
    recorded_.set(table.all()[slot].of);
  }
}

Progress AveragedModel::advance(std::int64_t from_step, std::int64_t to_step,
                                const Instruments& instruments) noexcept {
  const std::int64_t longest_steps = instruments.have_filters() ? 1 : Follower::max_run_steps;
  const std::int64_t steps =
      std::min(std::min(to_step, follower_.next_cut_after(from_step)) - from_step, longest_steps);
  const plant::Config& config = timeline_.true_plant();
  const plant::Advance done = plant::advance(config, scenario_.limits, answer_.drive,
                                             scenario_.timing.step_s, steps, state_, path_.data());
  const auto taken = static_cast<std::size_t>(done.steps);
  follower_.take(
      {from_step, {path_.data(), taken + 1}, config, answer_, timeline_.now().reference_V});
  return {from_step + done.steps, ending_of(done.trip)};
}

void AveragedModel::arrive(Instruments& instruments) const noexcept {
  if (!instruments.have_filters()) return;
  PlantValues values;
  read(values.data());
  instruments.follow(values);
}

void AveragedModel::read_at(const plant::State& state, double* values) const noexcept {
  read_signals(timeline_.true_plant(), answer_.drive, state, recorded_, values);
}

/// From the present state, with the present duty, input and load held. It uses no event and no
/// answer that has yet to take effect, so real time and lockstep predict alike.
void AveragedModel::read_ahead(double* values) const noexcept {
  constexpr double unlimited = std::numeric_limits<double>::max();
  const scenario::Timing& timing = scenario_.timing;
  const double steps = std::ceil(timing.look_ahead_s / timing.step_s);
  plant::State ahead = state_;
  plant::advance(timeline_.true_plant(), {unlimited, unlimited}, answer_.drive,
                 timing.look_ahead_s / steps, static_cast<std::int64_t>(steps), ahead, nullptr);
  read_at(ahead, values);
}

}  // namespace hilbench::simulation
