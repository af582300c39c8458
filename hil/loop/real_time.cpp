// The real-time half of Loop: waiting for the clock, and judging answers against deadlines.
#include <utility>

#include "hil/loop/blame.hpp"
#include "hil/loop/loop.hpp"

namespace hilbench::loop {
namespace {

/// How long after its deadline an answer is still waited for, once a newer one has come or the
/// run is over.
constexpr std::int64_t grace_ns = 100 * ns_per_ms;
/// Bounds the reading done once a sample is overdue, in case the link never falls quiet.
constexpr int max_overdue_messages = 4 * HB_SEQUENCE_WINDOW;
constexpr std::int64_t max_lost_at_end = 8;

}  // namespace

void Loop::wait_for(std::int64_t step) noexcept {
  const std::int64_t until_ns = clock_time_ns(step);
  const std::int64_t needed = due_by(step - 1);
  const std::int64_t expected = due_by(step);
  for (int overdue_messages = 0; running() && overdue_messages < max_overdue_messages;) {
    // Once no answer can change it, the plant is computed ahead, so its cost is not lateness.
    const Flight* flight = conversation_.find(needed);
    if (flight == nullptr || flight->answered || !flight->row.sent) {
      end(simulation_.advance_to(step));
    }
    if (channel_.stop.load(std::memory_order_relaxed)) end(Ending::interrupted);
    if (!running()) return;

    const bool expecting = conversation_.awaits(expected);
    const Listener::Heard heard = listener_.listen(
        until_ns, expecting, conversation_.awaits(outcome_.samples) ? last_sent_ns_ : 0);
    hear(heard, step);
    if (heard.at_ns < until_ns) continue;
    if (heard.what != link::Received::message) return;
    ++overdue_messages;
  }
}

void Loop::hear(const Listener::Heard& heard, std::int64_t limit_step) noexcept {
  now_ns_ = heard.at_ns;
  if (heard.what == link::Received::closed) end(Ending::link_closed);
  if (heard.what != link::Received::message) return;
  Flight* flight = conversation_.take(heard.message);
  end(conversation_.trouble());
  if (flight == nullptr) return;
  silent_ns_ = 0;

  Row& row = flight->row;
  row.round_trip_ns = heard.at_ns - flight->sent_ns;
  std::int64_t effect_step = due_step(row.index);
  if (heard.at_ns > clock_time_ns(effect_step)) {
    judge_late(*flight, heard);
    // When the plant is behind the clock, "on arrival" is no later than the step it is making for.
    const auto arrival_step = static_cast<std::int64_t>(
        std::ceil(static_cast<double>(heard.at_ns - start_ns_) / ns_per_step_));
    effect_step = std::max({effect_step, simulation_.step(), std::min(arrival_step, limit_step)});
  } else {
    backlog_ns_ = 0;
    if (row.doubtful) row.missed = traits_.on_this_host ? Owner::host : Owner::link;
  }
  apply(*flight, effect_step);
  stop_if_missed(row);
}

void Loop::judge_late(Flight& flight, const Listener::Heard& heard) noexcept {
  Row& row = flight.row;
  Shares shares{.firmware_ns = std::clamp<std::int64_t>(row.execution_ns, 0, row.round_trip_ns)};
  const std::int64_t modelled_ns = channel_.link.modelled_ns();
  const std::int64_t rest_ns =
      std::max<std::int64_t>(row.round_trip_ns - shares.firmware_ns - modelled_ns, 0);
  const std::int64_t unread_ns =
      traits_.on_this_host ? rest_ns : std::min(heard.unread_ns, rest_ns);
  shares.host_ns = row.lateness_ns + unread_ns;
  shares.link_ns = modelled_ns + rest_ns - unread_ns;

  // For as long as each answer is less late than the last, a stall's queue is still draining.
  const std::int64_t excess_ns = heard.at_ns - clock_time_ns(due_step(row.index));
  row.missed =
      blame(shares, clock_time_ns(timing_.delay_steps) - start_ns_, excess_ns < backlog_ns_);
  backlog_ns_ = row.missed == Owner::host ? excess_ns : 0;
}

void Loop::judge_unanswered(Row& row) noexcept {
  // A run that was cut short before this deadline has not missed it.
  if (!running() && now_ns_ <= clock_time_ns(due_step(row.index))) return;
  const bool sent_too_late = row.lateness_ns > clock_time_ns(timing_.delay_steps) - start_ns_;
  row.missed = sent_too_late || traits_.on_this_host ? Owner::host : Owner::link;
  // A sample that is held back, or overrun behind slow firmware, is part of the miss before it.
  if (!row.sent && last_owner_ != Owner::none) row.missed = last_owner_;
  if (last_owner_ == Owner::firmware && !sent_too_late) row.missed = Owner::firmware;
}

bool Loop::given_up(const Flight& flight) const noexcept {
  if (conversation_.full() || !flight.row.sent) return true;
  return conversation_.newest_answered() > flight.row.index &&
         now_ns_ > clock_time_ns(due_step(flight.row.index)) + grace_ns;
}

void Loop::watch_for_trouble(std::int64_t lateness_ns) noexcept {
  const std::int64_t limit_ns = timeout_ns(timing_);
  if (lateness_ns > limit_ns) end(Ending::host_too_late);
  // A stall counts for no more than one period, or it would be taken for the firmware's silence.
  const std::int64_t period_ns = clock_time_ns(timing_.sample_steps) - start_ns_;
  const std::int64_t since_ns = now_ns_ - std::exchange(last_sent_ns_, now_ns_);
  if (conversation_.awaits(due_by(simulation_.step()))) {
    silent_ns_ += std::min(since_ns, period_ns);
  }
  if (silent_ns_ > limit_ns) end(Ending::no_answer);
}

/// The plant then stands still for the length of a stall, so its signals are not disturbed.
void Loop::slip_if_behind(Row& row) noexcept {
  if (timing_.overrun != scenario::Overrun::slip) return;
  const std::int64_t tolerated_ns =
      clock_time_ns(std::min(timing_.sample_steps, timing_.delay_steps)) - start_ns_;
  if (row.lateness_ns < tolerated_ns) return;
  row.missed = Owner::host;
  start_ns_ += row.lateness_ns;
  outcome_.slipped_ns += row.lateness_ns;
  ++outcome_.slips;
}

void Loop::stop_if_missed(const Row& row) noexcept {
  const bool warm = row.index * timing_.sample_steps >= timing_.warm_up_steps;
  if (timing_.overrun == scenario::Overrun::stop && warm && row.missed != Owner::none) {
    end(Ending::deadline_missed);
  }
}

void Loop::await_last_answers() noexcept {
  const std::int64_t last = outcome_.samples - 1;
  const std::int64_t until_ns = std::max(now_ns_, clock_time_ns(due_step(last))) + grace_ns;
  const auto waiting = [&] {
    release_rows(false);
    return conversation_.oldest() != nullptr && now_ns_ < until_ns &&
           !channel_.stop.load(std::memory_order_relaxed);
  };
  while (waiting()) {
    const Listener::Heard heard = listener_.listen(until_ns, true);
    hear(heard, std::numeric_limits<std::int64_t>::max());
    if (heard.what == link::Received::closed) return;
  }
  // Firmware that hangs just before the end must not pass for want of time to time out.
  if (conversation_.awaits(last) && conversation_.is_owed_an_answer() &&
      conversation_.newest_answered() < last - max_lost_at_end) {
    end(channel_.stop.load(std::memory_order_relaxed) ? Ending::interrupted : Ending::no_answer);
  }
}

}  // namespace hilbench::loop
