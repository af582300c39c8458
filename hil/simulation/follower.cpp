#include "hil/simulation/follower.hpp"

#include <algorithm>
#include <limits>
#include <utility>

#include "plant/signals.hpp"

namespace hilbench::simulation {
namespace {

/// Stands for a side in a step that has both.
constexpr int crossing = 2;

void add_errors(Ledger::Account& account, std::span<const double> errors) noexcept {
  for (std::size_t i = 1; i < errors.size(); ++i) {
    const double from = errors[i - 1];
    const double to = errors[i];
    // A line through zero makes two triangles.
    const double magnitude = from * to < 0 ? (from * from + to * to) / (2 * std::abs(to - from))
                                           : std::abs(from + to) / 2;
    account.add_error(1, std::minmax(from, to), magnitude, (from * from + from * to + to * to) / 3);
  }
}

/// Each step is taken as straight, from one value to the next.
void add_steps(Ledger::Account& account, std::span<const double> values) noexcept {
  if (account.kind == signals::Kind::abs_error) return add_errors(account, values);
  Ledger::Tally& open = account.open;
  double least = open.least;
  double greatest = open.greatest;
  for (const double value : values) {
    least = std::min(least, value);
    greatest = std::max(greatest, value);
  }
  open.least = least;
  open.greatest = greatest;
  if (!account.needs_sums()) return;
  for (std::size_t i = 1; i < values.size(); ++i) {
    const double from = values[i - 1] - account.offset;
    const double to = values[i] - account.offset;
    open.sum += (from + to) / 2;
    open.squares += (from * from + from * to + to * to) / 3;
  }
}

}  // namespace

Follower::Follower(Ledger& ledger, scenario::CutPlan plan)
    : ledger_(ledger),
      plan_(std::move(plan)),
      sides_(plan_.watches.size()),
      values_(ledger.accounts().size()) {
  plan_.steps.insert(plan_.steps.end(), 2, std::numeric_limits<std::int64_t>::max());
}

void Follower::measure(const Ledger::Account& account, const Run& run, Values& values) noexcept {
  if (account.kind == signals::Kind::plant) {
    follow_signal(run.config, run.answer.drive, run.path, account.of, values.data());
  } else if (account.is_an_error()) {
    follow_signal(run.config, run.answer.drive, run.path, account.of, values.data());
    const double target = account.target.value_or(run.reference_V);
    for (double& value : std::span(values).first(run.path.size())) value -= target;
  } else {
    std::fill_n(values.begin(), run.path.size(), run.answer.value_of(account.kind, account.of));
  }
}

std::size_t Follower::watch(const Run& run, std::size_t begin) noexcept {
  const std::int64_t step = run.from_step + static_cast<std::int64_t>(begin);
  const std::size_t steps = run.path.size() - 1;
  std::size_t end = steps;
  bool crossed = false;
  for (std::size_t i = 0; i < plan_.watches.size(); ++i) {
    scenario::Watch& each = plan_.watches[i];
    if (step < each.from_step || step >= each.to_step) continue;
    const Values& values = values_[each.followed];
    if (step == each.from_step) each.level += each.share_of_start * values[begin];
    const int side = side_of(values[begin], each.level);
    std::size_t same = begin;
    while (same < end && side_of(values[same + 1], each.level) == side) ++same;
    const bool crosses = same == begin;
    crossed = std::exchange(sides_[i], crosses ? crossing : side) != side || crosses || crossed;
    end = crosses ? begin + 1 : same;
  }
  if (!ledger_.has_room_for_crossings()) return steps;
  if (crossed) ledger_.cut(step);
  return end;
}

void Follower::take(const Run& run) noexcept {
  if (run.from_step == plan_.steps[next_cut_]) {
    ledger_.cut(run.from_step);
    ++next_cut_;
  }
  const std::span<Ledger::Account> accounts = ledger_.accounts();
  for (std::size_t i = 0; i < accounts.size(); ++i) measure(accounts[i], run, values_[i]);
  const std::size_t steps = run.path.size() - 1;
  for (std::size_t begin = 0; begin < steps;) {
    const std::size_t end = plan_.watches.empty() ? steps : watch(run, begin);
    const bool is_fresh =
        ledger_.enter(static_cast<double>(static_cast<std::int64_t>(end - begin)), run.reference_V);
    for (std::size_t i = 0; i < accounts.size(); ++i) {
      if (is_fresh) ledger_.begin(accounts[i], values_[i][begin]);
      add_steps(accounts[i], {&values_[i][begin], end - begin + 1});
    }
    begin = end;
  }
}

}  // namespace hilbench::simulation
