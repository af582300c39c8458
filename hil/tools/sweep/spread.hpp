#pragma once

#include "hil/tools/sweep/sweep.hpp"

namespace hilbench::sweep {

/// How far one key moves a requirement's value, with the others' effects taken out.
struct Effect {
  std::size_t key = 0;
  double change = 0;
  /// Then that is from the low end of its tolerance to the high, and otherwise from the least to
  /// the greatest.
  bool is_one_way = false;
};

/// One requirement over all the runs.
struct Spread {
  std::vector<double> values;  ///< In rising order.
  std::vector<double>
      drawn;  ///< Those of the random draws, since other runs would skew a histogram.
  std::size_t met = 0;
  const SweepPoint* worst = nullptr;  ///< Null if no run has a margin.
  std::vector<Effect> effects;        ///< The greatest first; none if too few runs, or a bad fit.
  double explained_share = 1;         ///< Of the values' variance, by the sum of those effects.
};

[[nodiscard]] Spread spread_of(const Sweep& sweep, std::size_t requirement);

/// Failures first, then what could not be judged; among them, by the least margin as a share of its
/// limit. Among equals, corners come first.
[[nodiscard]] std::vector<const SweepPoint*> worst_first(const Sweep& sweep);

/// The requirement in which the run has the least margin as a share of its limit, if any has one.
[[nodiscard]] std::optional<std::size_t> tightest_requirement(const Sweep& sweep,
                                                              const SweepPoint& point);

/// Wilson's bound: with 95 % confidence, the true share that passes is at least this.
[[nodiscard]] double least_likely_yield(std::size_t passed, std::size_t runs);

}  // namespace hilbench::sweep
