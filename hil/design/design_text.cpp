#include <fmt/format.h>

#include <numbers>

#include "hil/core/support/quantity.hpp"
#include "hil/design/design_report.hpp"
#include "hil/results/report/wording.hpp"

namespace hilbench::design {
namespace {

std::string design_line(std::string_view name, std::string_view text) {
  return fmt::format("  {:<22}{}\n", name, text);
}

std::string limit_text(const std::optional<double>& time_s) {
  if (time_s == 0.0) return "none: unstable however fast";
  return time_s ? format_quantity(*time_s, Unit::second) : "no limit";
}

std::string proof_text(const Proof& proof, const PointReview& review) {
  const double gain = review.at.conditions.gains[scenario::gain_index("gain")];
  std::string text =
      design_line("load assumption", fmt::format("{}: its current {} by {:.4g} mA/V",
                                                 review.load_slope_S > 0 ? "holds" : "FAILS",
                                                 review.load_slope_S < 0 ? "falls" : "rises",
                                                 std::abs(review.load_slope_S) * 1e3));
  if (proof.gain_bound) {
    text += design_line(
        "gain bound",
        fmt::format("k = {:g} is {} {:.5g}{}", gain, gain >= *proof.gain_bound ? "above" : "BELOW",
                    *proof.gain_bound,
                    gain >= *proof.gain_bound ? "" : ", which is sufficient but not necessary"));
  }
  const plant::State low = proof.design.physical(proof.checked.low);
  const plant::State high = proof.design.physical(proof.checked.high);
  text += design_line("conditions",
                      fmt::format("on a grid over {:.3g} to {:.3g} A and {:.3g} to {:.3g} V",
                                  low.current_A, high.current_A, low.voltage_V, high.voltage_V));
  for (std::size_t i = 0; i < proof.conditions.size(); ++i) {
    const Condition& condition = proof.conditions.at(i);
    const plant::State at = proof.design.physical(condition.fails_at);
    const std::string remark =
        !condition.holds ? fmt::format(" (at {:.3g} A, {:.3g} V)", at.current_A, at.voltage_V) : "";
    text += design_line(
        fmt::format("  C{} {}", i + 1, condition.holds ? "holds" : "FAILS"),
        condition.meaning +
            (i == 5 && condition.holds ? " (no counter-example found; not a proof)" : remark));
  }
  const auto region = [](const Attraction& attraction) {
    return attraction.level > 1e-12
               ? fmt::format("V < {:.4g}, bounded by {}", attraction.level, attraction.bound)
               : "none";
  };
  return text + design_line("region of attraction", region(proof.attraction)) +
         design_line("  within duty limits", region(proof.within_duty_limits));
}

std::string margins_text(const Margins& margins, const scenario::Timing& timing) {
  std::string text = design_line("sampled loop", margins.stable ? "stable" : "UNSTABLE");
  int shown = 0;
  for (const std::complex<double> pole : margins.poles) {
    if (pole.imag() < 0 || ++shown > 3) continue;
    const std::complex<double> s = std::log(pole) / timing.sample_period_s();
    text += design_line(
        fmt::format("  |z| = {:.6f}", std::abs(pole)),
        fmt::format("{} with a time constant of {}{}", s.real() > 0 ? "grows" : "decays",
                    format_quantity(1 / std::abs(s.real()), Unit::second, 3),
                    pole.imag() > 0
                        ? ", ringing at " +
                              format_quantity(s.imag() / (2 * std::numbers::pi), Unit::hertz, 3)
                        : ""));
  }
  text += design_line("delay margin",
                      fmt::format("{}; the loop sees {}", limit_text(margins.delay_margin_s),
                                  format_quantity(timing.delay_s() + timing.sample_period_s() / 2 -
                                                      timing.look_ahead_s,
                                                  Unit::second)));
  return text + design_line("largest stable period",
                            fmt::format("{}, with a delay of {:.3g} periods",
                                        limit_text(margins.largest_period_s),
                                        timing.delay_s() / timing.sample_period_s()));
}

/// A link holds the loop only if it does so at every operating point.
std::string links_text(const Reviews& reviews, const scenario::Timing& timing) {
  std::vector<LinkFit> fits;
  for (const PointReview& review : reviews) {
    if (!review.margins) return "";
    if (fits.empty()) fits = review.margins->links;
    for (std::size_t i = 0; i < fits.size(); ++i) {
      fits[i].holds = fits[i].holds && review.margins->links[i].holds;
      fits[i].holds_with_look_ahead =
          fits[i].holds_with_look_ahead && review.margins->links[i].holds_with_look_ahead;
    }
  }
  constexpr std::string_view row = "  {:<33}{:>9}  {:<7}{:<17}{}\n";
  std::string text =
      "\nIn real time, at every operating point, with period and delay of one exchange\n";
  text += fmt::format(row, "link", "exchange", "holds", "with look-ahead", "time_scale*");
  for (const LinkFit& fit : fits) {
    text += fmt::format(row, fit.link, format_quantity(fit.exchange_s, Unit::second, 3),
                        fit.holds ? "yes" : "no", fit.holds_with_look_ahead ? "yes" : "no",
                        fit.time_scale);
  }
  return text + fmt::format(
                    "  * at which the link carries this scenario's own timing{}.\n"
                    "  Exchange times are calculated, not measured. Lockstep works on any link.\n",
                    timing.delay_steps == 0 ? ", given a delay of one period" : "");
}

}  // namespace

std::string render_design_text(const scenario::Scenario& scenario, const Reviews& reviews) {
  std::string text = fmt::format("{}\n{}\n", scenario.name, report::describe_scenario(scenario));
  for (const PointReview& review : reviews) {
    const plant::State& rest = review.equilibrium.state;
    text += fmt::format("\nFrom {}: {}\n",
                        format_quantity(scenario.timing.time_s(review.at.step), Unit::second),
                        review.at.event != nullptr ? review.at.event->label : "the start");
    std::string equilibrium =
        fmt::format("{}, {}, duty {:.4f}", format_quantity(rest.voltage_V, Unit::volt),
                    format_quantity(rest.current_A, Unit::ampere), review.equilibrium.duty);
    if (review.proof) {
      const Point x = review.proof->design.normalised(rest);
      equilibrium += fmt::format("; x = ({:.4g}, {:.4g})", x.x1, x.x2);
    }
    text += design_line("equilibrium", equilibrium);
    if (review.resting_V && std::abs(*review.resting_V / rest.voltage_V - 1) > 1e-5) {
      text += design_line("  but it rests at", format_quantity(*review.resting_V, Unit::volt, 5));
    }
    if (review.proof) text += proof_text(*review.proof, review);
    text += review.margins ? margins_text(*review.margins, scenario.timing)
                           : design_line("no margins", review.why_no_margins);
  }
  if (reviews.size() == max_reviewed_points) {
    text += "\nAny further operating points are left out.\n";
  }
  return text + links_text(reviews, scenario.timing);
}

}  // namespace hilbench::design
