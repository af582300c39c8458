#include "hil/core/support/coverage.hpp"

#include <fmt/format.h>

#include <cmath>

#include "hil/core/support/quantity.hpp"

namespace hilbench {
namespace {

std::string instant(double time_s) { return format_quantity(time_s, Unit::second, 7); }

}  // namespace

bool Coverage::take(double time_s, double value) noexcept {
  ++taken_;
  if (std::isfinite(value)) return true;
  miss(std::isnan(value) ? Lack::no_number : Lack::infinite, time_s);
  return false;
}

double Coverage::first_lack_s() const {
  double first_s = HUGE_VAL;
  for (const Tally& tally : tallies_) {
    if (tally.count > 0) first_s = std::min(first_s, tally.first_s);
  }
  return first_s;
}

void Coverage::miss(Lack lack, double time_s, std::int64_t count) noexcept {
  Tally& tally = tallies_[static_cast<std::size_t>(lack)];
  if (tally.count == 0 || time_s < tally.first_s) tally.first_s = time_s;
  tally.count += count;
}

void Coverage::expect_span(const Span& seen, const Span& wanted, double slack_s) {
  if (seen.from_s - wanted.from_s <= slack_s && wanted.to_s - seen.to_s <= slack_s) return;
  fall_short(seen.from_s > seen.to_s
                 ? subject_ + " has no rows"
                 : fmt::format("{} covers less time than it should: {} to {}, against {} to {}",
                               subject_, instant(seen.from_s), instant(seen.to_s),
                               instant(wanted.from_s), instant(wanted.to_s)));
}

void Coverage::expect_rows(std::int64_t seen, std::int64_t wanted) {
  if (seen == wanted) return;
  fall_short(fmt::format("{} is {}: it has {} of {} rows", subject_,
                         seen < wanted ? "incomplete" : "too long", seen, wanted));
}

void Coverage::fall_short(std::string why) {
  if (why_.empty()) why_ = std::move(why);
}

std::string Coverage::shortfall() const {
  if (!why_.empty()) return why_;
  constexpr std::array phrases{"has no value in {} row", "is infinite in {} row",
                               "is clipped at the end of its range in {} row",
                               "lacks rows in {} place"};
  for (std::size_t lack = 0; lack < tallies_.size(); ++lack) {
    const auto& [count, first_s] = tallies_[lack];
    if (count == 0) continue;
    return fmt::format("{} {}{} at {}", subject_,
                       fmt::format(fmt::runtime(phrases.at(lack)), count),
                       count == 1 ? "," : "s, first", instant(first_s));
  }
  if (excused_ <= taken_) return "";
  return fmt::format("{} has a value in only {} of {} rows", subject_, taken_, taken_ + excused_);
}

Judgement Coverage::vouch_for(const Judgement& judgement, Verdict otherwise) const {
  if (judgement.verdict != Verdict::pass || is_whole()) return judgement;
  return {otherwise, shortfall()};
}

}  // namespace hilbench
