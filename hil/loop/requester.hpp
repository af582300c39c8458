#pragma once

#include <algorithm>
#include <atomic>

#include "hil/link/link.hpp"
#include "hil/loop/ending.hpp"
#include "hil/support/clock.hpp"

namespace hilbench::loop {

/// No single wait is longer, so a request to stop is seen promptly.
inline constexpr std::int64_t longest_wait_ns = 50 * ns_per_ms;

/// What every part of the loop talks through.
struct Channel {
  link::Link& link;
  Clock& clock;
  const std::atomic<bool>& stop;
};

/// Sends a request until it is answered, a bounded number of times.
class Requester {
 public:
  Requester(const Channel& channel, std::int64_t timeout_ns, std::int64_t first_wait_ns)
      : channel_(channel),
        timeout_ns_(timeout_ns),
        first_wait_ns_(std::clamp<std::int64_t>(first_wait_ns, 1, timeout_ns)) {}

  /// Calls `send`, then `done` with each message that arrives, until `done` returns true.
  /// The limit is on attempts and not on time, so a host that pauses cannot use it up.
  template <typename Send, typename Done>
  Ending request(const Send& send, const Done& done) noexcept {
    std::int64_t wait_ns = first_wait_ns_;
    for (std::int64_t waited_ns = 0; waited_ns < timeout_ns_;) {
      if (waited_ns > 0) ++repeats_;
      send();
      const Ending ending = await(wait_ns, done);
      if (ending != Ending::no_answer) return ending;
      waited_ns += wait_ns;
      wait_ns = std::max(wait_ns, std::min(2 * wait_ns, timeout_ns_ / 16));
    }
    return Ending::no_answer;
  }

  [[nodiscard]] std::int64_t repeats() const noexcept { return repeats_; }

 private:
  template <typename Done>
  Ending await(std::int64_t wait_ns, const Done& done) noexcept {
    std::int64_t now_ns = channel_.clock.now_ns();
    const std::int64_t deadline_ns = now_ns + wait_ns;
    for (; now_ns < deadline_ns; now_ns = channel_.clock.now_ns()) {
      if (channel_.stop.load(std::memory_order_relaxed)) return Ending::interrupted;
      hb_message message;
      const link::Received received =
          channel_.link.receive(message, std::min(deadline_ns, now_ns + longest_wait_ns));
      if (received == link::Received::closed) return Ending::link_closed;
      if (received == link::Received::message && done(message)) return Ending::completed;
    }
    return Ending::no_answer;
  }

  Channel channel_;
  std::int64_t timeout_ns_;
  std::int64_t first_wait_ns_;
  std::int64_t repeats_ = 0;
};

}  // namespace hilbench::loop
