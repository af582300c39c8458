#include "hil/core/support/clock.hpp"

#include <cerrno>

namespace hilbench {
namespace {

class SystemClock final : public Clock {
 public:
  std::int64_t now_ns() noexcept override {
    timespec now{};
    clock_gettime(CLOCK_MONOTONIC, &now);
    return now.tv_sec * ns_per_s + now.tv_nsec;
  }

  void sleep_until(std::int64_t time_ns) noexcept override {
    const timespec until = to_timespec(time_ns);
    while (clock_nanosleep(CLOCK_MONOTONIC, TIMER_ABSTIME, &until, nullptr) == EINTR) {
    }
  }
};

}  // namespace

Clock& system_clock() noexcept {
  static SystemClock clock;
  return clock;
}

}  // namespace hilbench
