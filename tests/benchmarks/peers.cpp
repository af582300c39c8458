// The plainest programs that do what the bench does, for scripts/benchmark to compare it with.
#include <fcntl.h>
#include <fmt/format.h>
#include <sys/mman.h>
#include <sys/socket.h>
#include <sys/wait.h>
#include <unistd.h>

#include <algorithm>
#include <array>
#include <stdexcept>
#include <thread>
#include <vector>

#include "hil/core/support/clock.hpp"
#include "protocol/hb_protocol.h"

namespace {

using hilbench::system_clock;

/// The core that the bench takes.
void pin() {
  cpu_set_t one;
  CPU_ZERO(&one);
  CPU_SET(std::max(std::thread::hardware_concurrency(), 1U) - 1, &one);
  sched_setaffinity(0, sizeof one, &one);
}

/// The same core, priority and locked memory as the bench asks for.
void become_real_time() {
  pin();
  const sched_param priority{80};
  sched_setscheduler(0, SCHED_FIFO, &priority);
  mlockall(MCL_CURRENT);
}

/// The share of instants, in per cent, that a loop with nothing to do sees too late. It is the
/// machine's floor for missed deadlines.
void empty_loop(std::int64_t count, std::int64_t period_ns, std::int64_t deadline_ns) {
  pin();
  const std::int64_t start_ns = system_clock().now_ns();
  std::int64_t missed = 0;
  for (std::int64_t index = 0; index < count; ++index) {
    std::int64_t late_ns = -1;
    while (late_ns < 0) late_ns = system_clock().now_ns() - start_ns - index * period_ns;
    if (late_ns > deadline_ns) ++missed;
  }
  fmt::print("{}\n", 100.0 * static_cast<double>(missed) / static_cast<double>(count));
}

/// Frames of our size over a socket pair on one core, one each 100 us, with blocking reads on both
/// sides.
int ping_pong(std::int64_t count) {
  std::array<int, 2> ends{};
  if (socketpair(AF_UNIX, SOCK_STREAM, 0, ends.data()) != 0) return 1;
  const auto [ours, theirs] = ends;
  std::array<char, HB_UART_FRAME_OCTETS> frame{};
  const auto whole = std::ssize(frame);
  if (fork() == 0) {
    close(ours);
    become_real_time();
    while (read(theirs, frame.data(), frame.size()) == whole &&
           write(theirs, frame.data(), frame.size()) == whole) {
    }
    _exit(0);
  }
  close(theirs);
  std::vector<std::int64_t> times_ns(static_cast<std::size_t>(count));
  become_real_time();
  std::int64_t next_ns = system_clock().now_ns();
  for (std::int64_t& time_ns : times_ns) {
    system_clock().sleep_until(next_ns += 100'000);
    const std::int64_t start_ns = system_clock().now_ns();
    if (write(ours, frame.data(), frame.size()) != whole ||
        read(ours, frame.data(), frame.size()) != whole) {
      return 1;
    }
    time_ns = system_clock().now_ns() - start_ns;
  }
  close(ours);
  wait(nullptr);
  std::sort(times_ns.begin(), times_ns.end());
  fmt::print("{}\n", static_cast<double>(times_ns[times_ns.size() / 2]) / 1e3);
  return 0;
}

}  // namespace

int main(int argc, char** argv) try {
  const std::vector<std::string> words(argv + 1, argv + argc);
  if (words.at(0) == "ping-pong") return ping_pong(std::stol(words.at(1)));
  if (words.at(0) != "empty-loop") throw std::invalid_argument(words.at(0));
  empty_loop(std::stol(words.at(1)), std::stol(words.at(2)), std::stol(words.at(3)));
} catch (const std::exception&) {
  (void)std::fputs(
      "usage: benchmark-peers ping-pong COUNT | empty-loop COUNT PERIOD_NS DEADLINE_NS\n", stderr);
  return 2;
}
