#include "hil/simulation/arc_follower.hpp"

namespace hilbench::simulation {
namespace {

using plant::switched::Cubic;

/// Halves the curve around each zero, until what is left there is a part in 60,000 of the area.
double mean_magnitude(const Cubic& curve, int halvings = 8) noexcept {
  const auto [least, greatest] = curve.range();
  if (halvings == 0 || !(least < 0 && greatest > 0)) return std::abs(curve.mean());
  return (mean_magnitude(curve.part(0, 0.5), halvings - 1) +
          mean_magnitude(curve.part(0.5, 1), halvings - 1)) /
         2;
}

/// The last of `ticks` that it begins on the side of `level` on which it began; all, if it stays
/// there.
std::int64_t ticks_on_its_side(const Cubic& curve, double level, std::int64_t ticks) noexcept {
  const int side = side_of(curve.first, level);
  const auto [least, greatest] = curve.range();
  if (side_of(least, level) == side && side_of(greatest, level) == side) return ticks;
  const auto length = static_cast<double>(ticks);
  std::int64_t low = 0;
  std::int64_t high = side_of(curve.last, level) != side
                          ? ticks
                          : static_cast<std::int64_t>(curve.turning_time() * length);
  while (high - low > 1) {
    const std::int64_t middle = (low + high) / 2;
    (side_of(curve.at(static_cast<double>(middle) / length), level) == side ? low : high) = middle;
  }
  return low;
}

}  // namespace

ArcFollower::ArcFollower(Ledger& ledger, scenario::CutPlan plan, const scenario::TickScale& scale)
    : ledger_(ledger),
      plan_(std::move(plan)),
      scale_(scale),
      sides_(plan_.watches.size()),
      parts_(ledger.accounts().size()) {
  plan_.steps.push_back(no_step);
  for (const scenario::Watch& each : plan_.watches) {
    watched_ticks_.emplace_back(scale.tick_of(each.from_step), scale.tick_of(each.to_step));
  }
  plan_next_cut();
}

Cubic ArcFollower::Arc::part(std::size_t account, std::int64_t from,
                             std::int64_t to) const noexcept {
  if (from == from_tick && to == to_tick) return curves[account];
  const auto length = static_cast<double>(to_tick - from_tick);
  Cubic cubic = curves[account].part(static_cast<double>(from - from_tick) / length,
                                     static_cast<double>(to - from_tick) / length);
  if (to == to_tick) cubic.last = curves[account].last;
  return cubic;
}

void ArcFollower::add_error(const Cubic& error, double ticks, Ledger::Account& account) noexcept {
  account.add_error(ticks, error.range(), mean_magnitude(error), error.mean_square(0));
}

void ArcFollower::enter_curves(std::span<const Cubic> curves, std::int64_t ticks,
                               double reference_V) noexcept {
  const auto weight = static_cast<double>(ticks);
  const bool is_fresh = ledger_.enter(weight, reference_V);
  const Cubic* curve = curves.data();
  for (Ledger::Account& account : ledger_.accounts()) {
    if (is_fresh) ledger_.begin(account, curve->first);
    add(*curve++, weight, account);
  }
}

void ArcFollower::enter_part(const Arc& arc, std::int64_t from_tick,
                             std::int64_t to_tick) noexcept {
  if (from_tick == to_tick) return;
  for (std::size_t i = 0; i < parts_.size(); ++i) parts_[i] = arc.part(i, from_tick, to_tick);
  enter_curves(parts_, to_tick - from_tick, arc.reference_V);
}

void ArcFollower::plan_next_cut() noexcept {
  next_cut_tick_ = scale_.tick_of(std::min(plan_.steps[next_planned_], after_crossing_step_));
  last_whole_tick_ = plan_.watches.empty() ? next_cut_tick_ : -1;
}

void ArcFollower::cut_if_due(std::int64_t tick) noexcept {
  if (tick < next_cut_tick_) return;
  const std::int64_t step = std::min(plan_.steps[next_planned_], after_crossing_step_);
  ledger_.cut(step);
  if (step == plan_.steps[next_planned_]) ++next_planned_;
  after_crossing_step_ = no_step;
  plan_next_cut();
}

std::int64_t ArcFollower::first_crossing(const Arc& arc, std::int64_t from_tick,
                                         std::int64_t to_tick) noexcept {
  std::int64_t first_tick = to_tick;
  for (std::size_t i = 0; i < plan_.watches.size(); ++i) {
    scenario::Watch& each = plan_.watches[i];
    if (from_tick < watched_ticks_[i].first || from_tick >= watched_ticks_[i].second) continue;
    const Cubic curve = arc.part(each.followed, from_tick, to_tick);
    each.level += std::exchange(each.share_of_start, 0) * curve.first;
    const int side = side_of(curve.first, each.level);
    const bool has_jumped = std::exchange(sides_[i], side) != side && !ledger_.is_fresh();
    first_tick = std::min(
        first_tick,
        from_tick + (has_jumped ? 0 : ticks_on_its_side(curve, each.level, to_tick - from_tick)));
  }
  return first_tick;
}

std::int64_t ArcFollower::single_out(const Arc& arc, std::int64_t from_tick,
                                     std::int64_t crossing_tick) noexcept {
  const std::int64_t step = scale_.step_of(crossing_tick);
  const std::int64_t step_tick = scale_.tick_of(step);
  const bool is_on_a_step =
      crossing_tick == from_tick && step_tick == from_tick && !ledger_.is_fresh();
  if (step_tick > from_tick) enter_part(arc, from_tick, step_tick);
  ledger_.cut(step);
  // A jump just there needs no more than that cut, and anything else is found again.
  if (is_on_a_step) return from_tick;
  if (step_tick < from_tick) {
    // The step began in an earlier arc, and its piece must show where the signals then were.
    for (Cubic& last : parts_) last = Cubic::flat(last.last);
    enter_curves(parts_, 1, arc.reference_V);
  }
  after_crossing_step_ = step + 1;
  plan_next_cut();
  return std::max(step_tick, from_tick);
}

void ArcFollower::take_in_parts(const Arc& arc) noexcept {
  for (std::int64_t tick = arc.from_tick; tick < arc.to_tick;) {
    cut_if_due(tick);
    const std::int64_t end_tick = std::min(arc.to_tick, next_cut_tick_);
    const std::int64_t crossing_tick =
        after_crossing_step_ == no_step ? first_crossing(arc, tick, end_tick) : end_tick;
    if (crossing_tick < end_tick && ledger_.has_room_for_crossings()) {
      tick = single_out(arc, tick, crossing_tick);
    } else {
      enter_part(arc, tick, end_tick);
      tick = end_tick;
    }
  }
}

}  // namespace hilbench::simulation
