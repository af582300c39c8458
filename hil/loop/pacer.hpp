#pragma once

#include "hil/loop/requester.hpp"

namespace hilbench::loop {

/// How a real-time loop waits.
struct Pacing {
  /// Waking from sleep takes tens of microseconds, so the last stretch is spent spinning.
  /// That stretch starts at spin_ns, and follows the measured wake-ups, up to max_spin_ns.
  std::int64_t spin_ns = 0;
  std::int64_t max_spin_ns = 0;
  /// The thread has real-time priority: if it never sleeps, the kernel stops it for 50 ms.
  bool must_rest = false;
  /// For this long after a sample, its answer is waited for awake. Setting a timer and waking up
  /// would take a third as long as the answer from a program on another core.
  std::int64_t eager_ns = 0;
};

/// Waits for an instant while reading the link, and knows when it was not listening.
class Pacer {
 public:
  struct Heard {
    link::Received what = link::Received::nothing;
    hb_message message{};
    std::int64_t at_ns = 0;
    /// The message may have lain unread for this long.
    std::int64_t unread_ns = 0;
  };

  explicit Pacer(const Channel& channel) : channel_(channel) {}

  void begin(const Pacing& pacing, std::int64_t now_ns) noexcept {
    pacing_ = pacing;
    listened_ns_ = rested_ns_ = now_ns;
  }
  /// Returns with a message, at `until_ns`, or earlier with nothing. While spinning it looks at
  /// the link only if `expecting`, since each look is a system call that may make it late.
  Heard listen(std::int64_t until_ns, bool expecting,
               std::int64_t unanswered_since_ns = 0) noexcept;
  [[nodiscard]] std::int64_t spin_ns() const noexcept { return pacing_.spin_ns; }

 private:
  void calibrate(std::int64_t overslept_ns) noexcept;

  Channel channel_;
  Pacing pacing_;
  std::int64_t listened_ns_ = 0;  ///< Up to when a message would have been read on arrival.
  std::int64_t rested_ns_ = 0;
};

}  // namespace hilbench::loop
