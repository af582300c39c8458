#pragma once

// What can be said of a scenario before anything is run.

#include "hil/design/converter_design.hpp"
#include "hil/design/linear_loop.hpp"
#include "hil/scenario/timeline.hpp"

namespace hilbench::design {

/// Whether a kind of link can hold the loop in real time.
struct LinkFit {
  std::string link;
  double exchange_s = 0;  ///< One sample and its answer.
  /// Both with the sample period and the delay set to `exchange_s`.
  bool holds = false;
  bool holds_with_look_ahead = false;
  double time_scale = 1;  ///< At which the scenario's own timing fits this link.
};

/// What the linearised loop says.
struct Margins {
  std::vector<std::complex<double>> poles;
  bool stable = false;
  std::optional<double> delay_margin_s;
  std::optional<double> largest_period_s;
  std::vector<LinkFit> links;
};

/// What the design method says of an IDA-PBC law.
struct Proof {
  ConverterDesign design;
  std::optional<double> gain_bound;
  Attraction attraction;
  Attraction within_duty_limits;
  Region checked;
  std::array<Condition, 6> conditions;
};

struct PointReview {
  scenario::Waypoint at;
  plant::OperatingPoint equilibrium;  ///< At the reference.
  /// Where the loop comes to rest, which losses and wrong beliefs move off the reference.
  std::optional<double> resting_V;
  double load_slope_S = 0;
  std::optional<Proof> proof;
  std::optional<Margins> margins;
  std::string why_no_margins;
};

inline constexpr std::size_t max_reviewed_points = 64;

/// One for each distinct operating point, up to max_reviewed_points.
[[nodiscard]] std::vector<PointReview> review(const scenario::Scenario& scenario);

/// The sampled loop's gain once the events up to `step` have had their effect. Empty if its law is
/// not known, or it has no linear model there.
[[nodiscard]] std::vector<std::complex<double>> predict_loop_gain(
    const scenario::Scenario& scenario, std::int64_t step,
    const std::vector<double>& frequencies_Hz);

/// Why the scenario's built-in law is unstable on its averaged plant; empty if it is not, or nobody
/// can tell.
[[nodiscard]] std::string instability_of(const scenario::Scenario& scenario);

/// What `run` should say first. Far quicker than review().
[[nodiscard]] std::vector<std::string> warnings_for(const scenario::Scenario& scenario);

/// Gives a scenario that is about to be run its instability and those warnings.
void add_findings(scenario::Scenario& scenario);

}  // namespace hilbench::design
