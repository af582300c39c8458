#pragma once

#include "hil/simulation/follower.hpp"
#include "hil/simulation/instruments.hpp"
#include "plant/signals.hpp"

namespace hilbench::simulation {

/// The averaged plant, as a Simulation moves it. Allocates only when constructed.
class AveragedModel {
 public:
  /// It reads `timeline` and `answer` as they change, and writes to `ledger`. read() gives the
  /// plant signals of `table`.
  AveragedModel(const scenario::Scenario& scenario, const scenario::Timeline& timeline,
                const Answer& answer, Ledger& ledger, const scenario::CutPlan& plan,
                const signals::Table& table);

  /// Goes some or all of the way, over which the timeline and the answer hold still.
  Progress advance(std::int64_t from_step, std::int64_t to_step,
                   const Instruments& instruments) noexcept;
  /// To be called when the timeline has caught up.
  void arrive(Instruments& instruments) const noexcept;
  void read(double* values) const noexcept { read_at(state_, values); }
  /// As they will be after timing.look_ahead.
  void read_ahead(double* values) const noexcept;
  [[nodiscard]] plant::State state() const noexcept { return state_; }

 private:
  void read_at(const plant::State& state, double* values) const noexcept;

  const scenario::Scenario& scenario_;
  const scenario::Timeline& timeline_;
  const Answer& answer_;
  plant::SignalSet recorded_;
  plant::State state_;
  Follower follower_;
  std::array<plant::State, Follower::max_run_steps + 1> path_;
};

}  // namespace hilbench::simulation
