#include "hil/loop/pacer.hpp"

#include <sched.h>

namespace hilbench::loop {
namespace {

/// A wait that is shorter than this did not sleep.
constexpr std::int64_t shortest_sleep_ns = 5 * ns_per_us;
/// By default the kernel allows real-time threads 95 % of a core; this takes at most 90 %.
constexpr std::int64_t longest_busy_ns = 90 * ns_per_ms;
constexpr std::int64_t forced_rest_ns = 10 * ns_per_ms;

}  // namespace

/// A step up for each wake-up that came too late, and a thousandth of one down for each that did
/// not: the margin settles where one in a thousand is late.
void Pacer::calibrate(std::int64_t overslept_ns) noexcept {
  constexpr std::int64_t step_ns = 2 * ns_per_us;
  if (pacing_.max_spin_ns == 0) return;
  const std::int64_t change_ns = overslept_ns > pacing_.spin_ns ? step_ns : -step_ns / 1000;
  pacing_.spin_ns = std::clamp<std::int64_t>(pacing_.spin_ns + change_ns, 0, pacing_.max_spin_ns);
}

Pacer::Heard Pacer::listen(std::int64_t until_ns, bool expecting,
                           std::int64_t unanswered_since_ns) noexcept {
  Clock& clock = channel_.clock;
  Heard heard;
  const std::int64_t start_ns = clock.now_ns();
  const bool eager =
      start_ns - unanswered_since_ns < pacing_.eager_ns && start_ns < until_ns - shortest_sleep_ns;
  const std::int64_t wake_ns =
      eager ? 0 : std::min(until_ns - pacing_.spin_ns, start_ns + longest_wait_ns);
  if (wake_ns - start_ns > shortest_sleep_ns) rested_ns_ = start_ns;
  if (pacing_.must_rest && start_ns - rested_ns_ > longest_busy_ns) {
    clock.sleep_until(start_ns + forced_rest_ns);
    rested_ns_ = clock.now_ns();
  }
  if (start_ns >= wake_ns && !expecting && !eager) {
    heard.at_ns = start_ns;
    while (heard.at_ns < until_ns && heard.at_ns - start_ns < longest_wait_ns) {
      heard.at_ns = clock.now_ns();
    }
    return heard;
  }

  heard.what = channel_.link.receive(heard.message, wake_ns > start_ns ? wake_ns : 0);
  // Under the normal policy, this lets the kernel's worker that moves a pty's data run.
  if (eager && !pacing_.must_rest && heard.what == link::Received::nothing) sched_yield();
  heard.at_ns = clock.now_ns();
  if (heard.what == link::Received::nothing && start_ns < wake_ns && wake_ns <= heard.at_ns) {
    calibrate(heard.at_ns - wake_ns);
  }
  const bool woken_by_message =
      heard.at_ns - start_ns > shortest_sleep_ns && heard.at_ns <= wake_ns;
  if (heard.what == link::Received::nothing || woken_by_message) listened_ns_ = heard.at_ns;
  heard.unread_ns = heard.at_ns - listened_ns_;
  return heard;
}

}  // namespace hilbench::loop
