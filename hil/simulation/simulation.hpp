#pragma once

#include <vector>

#include "hil/scenario/timeline.hpp"
#include "hil/signals/ending.hpp"
#include "hil/signals/row.hpp"
#include "hil/simulation/instruments.hpp"

namespace hilbench::simulation {

/// The plant, its events and the PWM's shadow register, in plant time. Knows no clock and no
/// link. Allocates only when constructed.
class Simulation {
 public:
  explicit Simulation(const scenario::Scenario& scenario);

  /// The answer to sample `index` takes effect at `effect_step`, unless a newer one has by then.
  void schedule(std::int64_t index, std::int64_t effect_step, double duty) noexcept;
  /// Returns `completed`, or the trip that stopped it short.
  signals::Ending advance_to(std::int64_t target_step) noexcept;
  /// Lets the duties that are due take effect. Returns the step at which the duty next changes, if
  /// that is before `limit_step`.
  std::int64_t take_due_duties(std::int64_t limit_step) noexcept;
  [[nodiscard]] Signals signals() const noexcept {
    return signals_at(timeline_.true_plant(), active_.duty, state_);
  }
  /// Fills in the row's signals.
  void sample(signals::Row& row) noexcept;

  void add(const scenario::Event& event) noexcept { timeline_.add(event); }

  [[nodiscard]] std::int64_t step() const noexcept { return step_; }
  [[nodiscard]] const plant::State& state() const noexcept { return state_; }
  [[nodiscard]] const scenario::Timeline& timeline() const noexcept { return timeline_; }

 private:
  struct Pending {
    std::int64_t index = 0;
    std::int64_t effect_step = 0;
    double duty = 0;
  };

  [[nodiscard]] Signals predicted_signals() const noexcept;

  const scenario::Scenario& scenario_;
  scenario::Timeline timeline_;
  plant::State state_;
  std::int64_t step_ = 0;
  Pending active_;
  std::vector<Pending> pending_;
  Instruments instruments_;
};

}  // namespace hilbench::simulation
