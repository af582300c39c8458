#pragma once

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
  int firmware_priority = 0;        ///< Of firmware that is a program on this machine.
};

/// Runs the loop with the calling thread as fit for real time as the system allows; a denial is
/// reported in `grants` and the run goes on. `period_ns` is the time between samples on the clock.
/// Firmware that the link has started gets the same.
Outcome run_in_real_time(Loop& loop, std::int64_t period_ns, std::optional<Grants>& grants);

}  // namespace hilbench::loop
