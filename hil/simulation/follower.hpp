#pragma once

#include "hil/scenario/cut_plan.hpp"
#include "hil/simulation/piece_queue.hpp"

namespace hilbench::simulation {

/// Measures the followed signals at every plant step, so that nothing hides between samples.
/// Allocates only when constructed.
class Follower {
 public:
  static constexpr std::size_t max_run_steps = 128;

  /// Plant steps through which everything but the state holds still.
  struct Run {
    std::int64_t from_step = 0;
    std::span<const plant::State> path;  ///< At the start of each step; at most max_run_steps.
    const plant::Config& config;
    const plant::Drive& drive;
    const signals::Duties& duties;  ///< For the further PWMs.
    double reference_V = 0;
  };

  Follower(const scenario::Scenario& scenario, const signals::Table& table);

  /// The first step after `step` at which a run must end.
  [[nodiscard]] std::int64_t next_cut_after(std::int64_t step) const noexcept {
    return plan_.steps[next_cut_ + (plan_.steps[next_cut_] == step ? 1 : 0)];
  }
  void take(const Run& run) noexcept;
  /// Ends a period at `step` and fills in its row's statistics. One that is not `whole` becomes
  /// pieces, which say how far it went.
  void close_period(std::int64_t step, bool whole, signals::Row& row) noexcept;
  [[nodiscard]] PieceQueue& pieces() noexcept { return pieces_; }

 private:
  /// Sums are about the period's first value, so that a small ripple on a high level keeps its
  /// digits.
  struct Tally {
    double first = signals::no_value;
    double least = HUGE_VAL;
    double greatest = -HUGE_VAL;
    double sum = 0;
    double squares = 0;
  };
  struct Followed {
    signals::Kind kind = signals::Kind::plant;
    std::size_t of = 0;
    std::vector<std::pair<signals::Slot, double signals::Statistics::*>> stored;
    bool needs_sums = false;
    double offset = 0;
    Tally open;    ///< Since the last cut.
    Tally closed;  ///< The period's earlier pieces.
    std::array<double, max_run_steps> values{};

    void add(std::size_t begin, std::size_t end) noexcept;
    void close_piece() noexcept;
    [[nodiscard]] signals::Statistics statistics_of(const Tally& tally,
                                                    std::int64_t steps) const noexcept;
  };

  void measure(Followed& followed, const Run& run) const noexcept;
  /// Cuts if a watched signal has changed sides by `begin`. Returns where one next does.
  std::size_t watch(const Run& run, std::size_t begin) noexcept;
  void cut(std::int64_t step) noexcept;

  std::size_t regulated_;
  scenario::CutPlan plan_;
  std::size_t next_cut_ = 0;
  std::vector<int> sides_;  ///< Of each watch's level, on which its signal last was.
  std::vector<Followed> followed_;
  PieceQueue pieces_;
  std::int64_t period_from_step_ = 0;
  std::int64_t open_from_step_ = 0;
  double open_reference_V_ = 0;
};

}  // namespace hilbench::simulation
