#pragma once

#include <sched.h>
#include <sys/types.h>

#include <string>
#include <vector>

#include "hil/loop/listener.hpp"

namespace hilbench::loop {

/// What the system granted the loop thread.
struct Grants {
  int fifo_priority = 0;  ///< 0 under the normal policy.
  int cpu = -1;           ///< -1 if not pinned.
  bool memory_locked = false;
  bool timer_slack_minimal = false;
  std::vector<std::string> denied;  ///< Each with its cause and remedy.
};

/// While it lives, the calling thread is as fit for real time as the system allows. A denial is
/// reported and the run goes on. Construct it last: only memory that exists by then is locked.
class RealTimeScope {
 public:
  /// `period_ns` is the time between samples on the clock. `helper` is a process to raise too.
  RealTimeScope(std::int64_t period_ns, pid_t helper);
  RealTimeScope(const RealTimeScope&) = delete;
  RealTimeScope& operator=(const RealTimeScope&) = delete;
  ~RealTimeScope();

  [[nodiscard]] const Grants& grants() const { return grants_; }
  [[nodiscard]] const Pacing& pacing() const { return pacing_; }

 private:
  void pin();
  void raise_priority();
  void lock_memory();

  pid_t helper_;
  cpu_set_t allowed_cpus_{};
  Grants grants_;
  Pacing pacing_;
};

}  // namespace hilbench::loop
