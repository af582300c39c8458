#pragma once

#include <sys/types.h>

#include <string>
#include <vector>

#include "hil/loop/drive.hpp"

namespace hilbench::loop {

/// What the system granted the loop thread.
struct Grants {
  int fifo_priority = 0;  ///< 0 under the normal policy.
  int cpu = -1;           ///< -1 if not pinned.
  bool memory_locked = false;
  bool timer_slack_minimal = false;
  std::vector<std::string> denied;  ///< Each with its cause and remedy.
};

/// Moves the calling thread off the core that the loop will take, if there is another.
void leave_loop_core();

/// Runs the loop with the calling thread as fit for real time as the system allows; a denial is
/// reported in `grants` and the run goes on. `period_ns` is the time between samples on the clock.
/// `helper` is a process to raise too, or 0.
Outcome run_in_real_time(Loop& loop, std::int64_t period_ns, pid_t helper,
                         std::optional<Grants>& grants);

}  // namespace hilbench::loop
