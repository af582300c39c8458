#pragma once

#include "hil/simulation/answer.hpp"
#include "hil/simulation/ledger.hpp"

namespace hilbench::simulation {

/// Measures an averaged plant's followed signals at both ends of every step, so that nothing
/// hides between samples or just before a jump. Allocates only when constructed.
class Follower {
 public:
  static constexpr std::size_t max_run_steps = 128;

  /// Plant steps through which everything but the state holds still.
  struct Run {
    std::int64_t from_step = 0;
    /// At the start of each step, of at most max_run_steps, and at the end of the last.
    std::span<const plant::State> path;
    const plant::Config& config;
    const Answer& answer;
    double reference_V = 0;
  };

  Follower(Ledger& ledger, scenario::CutPlan plan);

  /// The first step after `step` at which a run must end.
  [[nodiscard]] std::int64_t next_cut_after(std::int64_t step) const noexcept {
    return plan_.steps[next_cut_ + (plan_.steps[next_cut_] == step ? 1 : 0)];
  }
  void take(const Run& run) noexcept;

 private:
  using Values = std::array<double, max_run_steps + 1>;

  static void measure(const Ledger::Account& account, const Run& run, Values& values) noexcept;
  /// Cuts if a watched signal has changed sides by step `begin`, or does within it. Returns the
  /// step at which to look again: one with a crossing is a piece by itself.
  std::size_t watch(const Run& run, std::size_t begin) noexcept;

  Ledger& ledger_;
  scenario::CutPlan plan_;
  std::size_t next_cut_ = 0;
  std::vector<int> sides_;      ///< Of each watch's level, on which its signal last was.
  std::vector<Values> values_;  ///< For each account.
};

}  // namespace hilbench::simulation
