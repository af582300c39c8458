#include "hil/sweep/spread.hpp"

#include <numeric>
#include <tuple>

namespace hilbench::sweep {
namespace {

constexpr int fitting_rounds = 40;

double mean_of(const std::vector<double>& values) {
  return std::accumulate(values.begin(), values.end(), 0.0) / static_cast<double>(values.size());
}

double sum_of_products(const std::vector<double>& one, const std::vector<double>& other) {
  return std::inner_product(one.begin(), one.end(), other.begin(), 0.0);
}

void centre(std::vector<double>& values) {
  const double mean = mean_of(values);
  for (double& value : values) value -= mean;
}

/// One key's part in a least-squares fit: a parabola over a tolerance, or a level for each listed
/// value.
class Term {
 public:
  Term(const Variation& variation, std::vector<double> places)
      : places_(std::move(places)), levels_(variation.listed.size(), std::nan("")) {
    if (!levels_.empty()) return;
    for (const double place : places_) squares_.push_back(place * place);
    centre(places_);
    centre(squares_);
  }

  /// Takes from `rest` what it can explain of that.
  void absorb(std::vector<double>& rest) {
    if (levels_.empty()) {
      slope_ += take_part(places_, rest);
      bend_ += take_part(squares_, rest);
      return;
    }
    std::vector<double> sums(levels_.size());
    std::vector<double> counts(levels_.size());
    for (std::size_t run = 0; run < rest.size(); ++run) {
      sums[level_of(run)] += rest[run];
      ++counts[level_of(run)];
    }
    for (std::size_t run = 0; run < rest.size(); ++run) {
      rest[run] -= sums[level_of(run)] / counts[level_of(run)];
    }
    // A value with which no run was measured stays NaN.
    for (std::size_t i = 0; i < levels_.size(); ++i) {
      levels_[i] = (std::isnan(levels_[i]) ? 0 : levels_[i]) + sums[i] / counts[i];
    }
  }

  [[nodiscard]] Effect effect(std::size_t key) const {
    if (levels_.empty() && std::abs(slope_) >= std::abs(bend_)) return {key, 2 * slope_, true};
    // From the parabola's top or bottom to its farther end.
    if (levels_.empty()) {
      return {key, std::abs(bend_) * std::pow(1 + std::abs(slope_ / bend_) / 2, 2)};
    }
    double least = HUGE_VAL;
    double greatest = -HUGE_VAL;
    for (const double level : levels_) {
      least = std::fmin(least, level);
      greatest = std::fmax(greatest, level);
    }
    return {key, greatest - least};
  }
  [[nodiscard]] std::size_t unknowns() const { return levels_.empty() ? 2 : levels_.size() - 1; }

 private:
  static double take_part(const std::vector<double>& shape, std::vector<double>& rest) {
    const double factor =
        sum_of_products(shape, rest) / std::max(sum_of_products(shape, shape), 1e-300);
    for (std::size_t run = 0; run < rest.size(); ++run) rest[run] -= factor * shape[run];
    return factor;
  }
  [[nodiscard]] std::size_t level_of(std::size_t run) const {
    return static_cast<std::size_t>(places_[run]);
  }

  std::vector<double> places_;
  std::vector<double> levels_;
  std::vector<double> squares_;
  double slope_ = 0;
  double bend_ = 0;
};

/// The drawn values are still in the order of `measured`.
void fit_effects(const Sweep& sweep, const std::vector<const SweepPoint*>& measured,
                 Spread& spread) {
  std::vector<Term> terms;
  std::size_t unknowns = 1;
  for (std::size_t key = 0; key < sweep.variations.size(); ++key) {
    std::vector<double> places;
    places.reserve(measured.size());
    for (const SweepPoint* point : measured) places.push_back(point->places[key]);
    unknowns += terms.emplace_back(sweep.variations[key], places).unknowns();
  }
  const auto [least, greatest] = std::minmax_element(spread.drawn.begin(), spread.drawn.end());
  if (measured.size() < 2 * unknowns || *least == *greatest) return;
  std::vector<double> rest = spread.drawn;
  centre(rest);
  const double whole = sum_of_products(rest, rest);
  for (int round = 0; round < fitting_rounds; ++round) {
    for (Term& term : terms) term.absorb(rest);
  }
  spread.explained_share = 1 - sum_of_products(rest, rest) / whole;
  // Otherwise the figures would be those of chance.
  if (spread.explained_share < 0.5) return;
  for (std::size_t key = 0; key < terms.size(); ++key) {
    spread.effects.push_back(terms[key].effect(key));
  }
  std::stable_sort(
      spread.effects.begin(), spread.effects.end(),
      [](const Effect& a, const Effect& b) { return std::abs(a.change) > std::abs(b.change); });
}

double share_of_limit(const scenario::Requirement& wanted, double margin) {
  const double scale = wanted.least && wanted.most
                           ? (*wanted.most - *wanted.least) / 2
                           : std::abs(wanted.least.value_or(wanted.most.value_or(0)));
  if (scale > 0) return margin / scale;
  // Against a limit of 0, a value of 0 is as good as it can be.
  return margin == 0 ? HUGE_VAL : margin;
}

double least_share_of(const Sweep& sweep, const SweepPoint& point) {
  if (point.failed_outright()) return -HUGE_VAL;
  const std::optional<std::size_t> index = tightest_requirement(sweep, point);
  return index ? share_of_limit(sweep.requirements[*index], point.measured[*index].margin())
               : HUGE_VAL;
}

}  // namespace

std::optional<std::size_t> tightest_requirement(const Sweep& sweep, const SweepPoint& point) {
  std::optional<std::size_t> tightest;
  double least = HUGE_VAL;
  for (std::size_t i = 0; i < std::min(point.measured.size(), sweep.requirements.size()); ++i) {
    const double share = share_of_limit(sweep.requirements[i], point.measured[i].margin());
    if (share < least) std::tie(least, tightest) = std::pair(share, i);
  }
  return tightest;
}

Spread spread_of(const Sweep& sweep, std::size_t requirement) {
  Spread spread;
  std::vector<const SweepPoint*> measured;
  double least_margin = HUGE_VAL;
  for (const SweepPoint& point : sweep.points) {
    if (requirement >= point.measured.size()) continue;
    const Measured& each = point.measured[requirement];
    if (each.is_met) ++spread.met;
    if (each.margin() < least_margin) {
      std::tie(least_margin, spread.worst) = std::pair(each.margin(), &point);
    }
    if (!each.value || !std::isfinite(*each.value)) continue;
    spread.values.push_back(*each.value);
    if (point.choice != Choice::draw) continue;
    measured.push_back(&point);
    spread.drawn.push_back(*each.value);
  }
  if (!measured.empty()) fit_effects(sweep, measured, spread);
  std::ranges::sort(spread.values);
  std::ranges::sort(spread.drawn);
  return spread;
}

std::vector<const SweepPoint*> worst_first(const Sweep& sweep) {
  std::vector<std::tuple<int, double, bool, const SweepPoint*>> ranked;
  ranked.reserve(sweep.points.size());
  for (const SweepPoint& point : sweep.points) {
    constexpr std::array ranks{2, 0, 1};  // In the order of Verdict.
    ranked.emplace_back(ranks.at(static_cast<std::size_t>(point.judgement.verdict)),
                        least_share_of(sweep, point), point.choice != Choice::corner, &point);
  }
  std::sort(ranked.begin(), ranked.end());
  std::vector<const SweepPoint*> points;
  points.reserve(ranked.size());
  for (const auto& each : ranked) points.push_back(std::get<3>(each));
  return points;
}

double least_likely_yield(std::size_t passed, std::size_t runs) {
  constexpr double z = 1.6449;  // One-sided.
  const auto count = static_cast<double>(runs);
  const double share = static_cast<double>(passed) / count;
  return std::max((share + z * z / (2 * count) -
                   z * std::sqrt(share * (1 - share) / count + z * z / (4 * count * count))) /
                      (1 + z * z / count),
                  0.0);
}

}  // namespace hilbench::sweep
