#pragma once

#include <vector>

#include "hil/signals/ending.hpp"
#include "hil/simulation/follower.hpp"
#include "hil/simulation/instruments.hpp"

namespace hilbench::simulation {

/// The plant, its events and the PWM's shadow register, in plant time. Knows no clock and no
/// link. Allocates only when constructed.
class Simulation {
 public:
  /// `table` is one that scenario::table_of() has made.
  Simulation(const scenario::Scenario& scenario, const signals::Table& table);

  /// The answer to sample `index` takes effect at `effect_step`, unless a newer one has by then.
  void schedule(std::int64_t index, std::int64_t effect_step,
                const signals::Duties& duties) noexcept;
  /// Returns `completed`, or the trip that stopped it short.
  signals::Ending advance_to(std::int64_t target_step) noexcept;
  /// Lets the duties that are due take effect. Returns the step at which the duty next changes, if
  /// that is before `limit_step`.
  std::int64_t take_due_duties(std::int64_t limit_step) noexcept;
  [[nodiscard]] PlantValues plant_values() const noexcept { return values_at(state_); }
  /// Fills in the row's plant signals, reference and sensed signals.
  void sample(signals::Row& row) noexcept;

  void add(const scenario::Event& event) noexcept { timeline_.add(event); }

  [[nodiscard]] std::int64_t step() const noexcept { return step_; }
  [[nodiscard]] const plant::State& state() const noexcept { return state_; }
  [[nodiscard]] const scenario::Timeline& timeline() const noexcept { return timeline_; }
  [[nodiscard]] Follower& follower() noexcept { return follower_; }

 private:
  struct Pending {
    std::int64_t index = 0;
    std::int64_t effect_step = 0;
    plant::Drive drive;
    signals::Duties duties;
  };

  [[nodiscard]] PlantValues values_at(const plant::State& state) const noexcept;
  [[nodiscard]] plant::State predicted_state() const noexcept;

  const scenario::Scenario& scenario_;
  std::vector<std::size_t> recorded_;  ///< The plant's signals that the first slots hold.
  std::optional<signals::Slot> reference_slot_;
  scenario::Timeline timeline_;
  plant::State state_;
  std::int64_t step_ = 0;
  Pending active_;
  std::vector<Pending> pending_;
  Instruments instruments_;
  Follower follower_;
  std::array<plant::State, Follower::max_run_steps> path_;
};

}  // namespace hilbench::simulation
