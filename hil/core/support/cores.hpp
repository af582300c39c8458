#pragma once

#include <sched.h>

namespace hilbench {

/// The cores that the calling thread may use, divided between a real-time loop and the rest.
struct Cores {
  cpu_set_t all{};
  cpu_set_t loops{};
  cpu_set_t others{};  ///< The loop's own, if there is no other.
  int loop_cpu = -1;

  /// The loop takes the last, since the first tends to serve interrupts; `taskset` can choose.
  Cores() noexcept;
};

/// `thread` is 0 for the calling one.
bool move_to(pid_t thread, const cpu_set_t& cores) noexcept;

/// For the bench's other threads: what they do in the kernel cannot always be pre-empted.
inline void leave_loop_core() noexcept { move_to(0, Cores().others); }

}  // namespace hilbench
