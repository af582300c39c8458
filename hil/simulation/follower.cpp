#include "hil/simulation/follower.hpp"

#include <algorithm>
#include <limits>
#include <utility>

#include "plant/signals.hpp"

namespace hilbench::simulation {
namespace {

void add_steps(Ledger::Account& account, std::span<const double> values) noexcept {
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
  for (const double value : values) {
    open.sum += value - account.offset;
    open.squares += (value - account.offset) * (value - account.offset);
  }
}

}  // namespace

Follower::Follower(Ledger& ledger, scenario::CutPlan plan)
    : ledger_(ledger),
      regulated_(signals::regulated_signal()),
      plan_(std::move(plan)),
      sides_(plan_.watches.size()),
      values_(ledger.accounts().size()) {
  plan_.steps.insert(plan_.steps.end(), 2, std::numeric_limits<std::int64_t>::max());
}

void Follower::measure(const Ledger::Account& account, const Run& run,
                       Values& values) const noexcept {
  if (account.kind == signals::Kind::plant) {
    follow_signal(run.config, run.answer.drive, run.path, account.of, values.data());
  } else if (account.kind == signals::Kind::error) {
    follow_signal(run.config, run.answer.drive, run.path, regulated_, values.data());
    for (double& value : std::span(values).first(run.path.size())) value -= run.reference_V;
  } else {
    std::fill_n(values.begin(), run.path.size(), run.answer.value_of(account.kind, account.of));
  }
}

[[gnu::noinline]] std::size_t Follower::watch(const Run& run, std::size_t begin) noexcept {
  const std::int64_t step = run.from_step + static_cast<std::int64_t>(begin);
  std::size_t end = run.path.size();
  bool crossed = false;
  for (std::size_t i = 0; i < plan_.watches.size(); ++i) {
    scenario::Watch& each = plan_.watches[i];
    if (step < each.from_step || step >= each.to_step) continue;
    const Values& values = values_[each.followed];
    if (step == each.from_step) each.level += each.share_of_start * values[begin];
    const int side = side_of(values[begin], each.level);
    crossed = std::exchange(sides_[i], side) != side || crossed;
    std::size_t same = begin + 1;
    while (same < end && side_of(values[same], each.level) == side) ++same;
    end = same;
  }
  if (!ledger_.has_room_for_crossings()) return run.path.size();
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
  for (std::size_t begin = 0; begin < run.path.size();) {
    const std::size_t end = plan_.watches.empty() ? run.path.size() : watch(run, begin);
    const bool is_fresh =
        ledger_.enter(static_cast<double>(static_cast<std::int64_t>(end - begin)), run.reference_V);
    for (std::size_t i = 0; i < accounts.size(); ++i) {
      if (is_fresh) ledger_.begin(accounts[i], values_[i][begin]);
      add_steps(accounts[i], {&values_[i][begin], end - begin});
    }
    begin = end;
  }
}

}  // namespace hilbench::simulation
