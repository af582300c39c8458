#include "hil/loop/scheduling.hpp"

#include <sched.h>
#include <sys/mman.h>
#include <sys/prctl.h>
#include <sys/resource.h>

#include "hil/support/descriptor.hpp"

namespace hilbench::loop {
namespace {

constexpr int wanted_priority = 80;
constexpr std::int64_t usual_spin_ns = 35 * ns_per_us;
constexpr std::int64_t longest_spin_ns = 300 * ns_per_us;
/// With a shorter period a thread cannot sleep and wake in time.
constexpr std::int64_t shortest_sleeping_period_ns = 70 * ns_per_us;
/// About twice the round trip to our own firmware.
constexpr std::int64_t longest_eager_ns = 60 * ns_per_us;

bool set_policy(pid_t who, int policy, int priority) {
  const sched_param parameters{priority};
  return sched_setscheduler(who, policy, &parameters) == 0;
}

std::vector<std::size_t> allowed_cpus(cpu_set_t& set) {
  std::vector<std::size_t> cpus;
  if (sched_getaffinity(0, sizeof set, &set) != 0) return cpus;
  for (std::size_t cpu = 0; cpu < CPU_SETSIZE; ++cpu) {
    if (CPU_ISSET(cpu, &set)) cpus.push_back(cpu);
  }
  return cpus;
}

bool pin_to(pid_t who, std::size_t cpu) {
  cpu_set_t one;
  CPU_ZERO(&one);
  CPU_SET(cpu, &one);
  return sched_setaffinity(who, sizeof one, &one) == 0;
}

/// Only memory that exists when it is constructed is locked.
class RealTimeScope {
 public:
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
  bool helper_has_own_core_ = false;
  bool helper_raised_ = false;
  cpu_set_t allowed_cpus_{};
  Grants grants_;
  Pacing pacing_;
};

RealTimeScope::RealTimeScope(std::int64_t period_ns, pid_t helper) : helper_(helper) {
  grants_.timer_slack_minimal = prctl(PR_SET_TIMERSLACK, 1UL) == 0;
  if (!grants_.timer_slack_minimal) grants_.denied.push_back("timer slack: " + error_text());
  pin();
  lock_memory();
  if (period_ns < shortest_sleeping_period_ns) {
    pacing_.spin_ns = ns_per_s;
    pacing_.eager_ns = helper_ != 0 ? period_ns : 0;
    helper_raised_ = helper_ != 0 && set_policy(helper_, SCHED_FIFO, wanted_priority);
    grants_.denied.emplace_back(
        "SCHED_FIFO: not asked for, since at this period the loop never sleeps and would be "
        "throttled");
    return;
  }
  raise_priority();
  const std::int64_t max_spin_ns = std::min(longest_spin_ns, period_ns / 2);
  pacing_ = {std::min(usual_spin_ns, max_spin_ns), max_spin_ns, grants_.fifo_priority > 0,
             helper_has_own_core_ ? std::min(longest_eager_ns, period_ns / 2) : 0};
}

RealTimeScope::~RealTimeScope() {
  if (grants_.fifo_priority > 0) set_policy(0, SCHED_OTHER, 0);
  if (helper_raised_) set_policy(helper_, SCHED_OTHER, 0);
  if (grants_.cpu >= 0) sched_setaffinity(0, sizeof allowed_cpus_, &allowed_cpus_);
  if (grants_.memory_locked) munlockall();
  prctl(PR_SET_TIMERSLACK, 0UL);
}

/// Takes the last core, since the first tends to serve interrupts; `taskset` chooses otherwise.
void RealTimeScope::pin() {
  const std::vector<std::size_t> cpus = allowed_cpus(allowed_cpus_);
  if (cpus.empty() || !pin_to(0, cpus.back())) {
    grants_.denied.push_back("a core of its own: " + error_text());
    return;
  }
  grants_.cpu = static_cast<int>(cpus.back());
  helper_has_own_core_ = helper_ != 0 && cpus.size() > 1 && pin_to(helper_, cpus[cpus.size() - 2]);
}

void RealTimeScope::raise_priority() {
  rlimit limit{};
  getrlimit(RLIMIT_RTPRIO, &limit);
  const auto permitted = static_cast<int>(std::min<rlim_t>(limit.rlim_cur, wanted_priority));
  for (const int priority : {wanted_priority, permitted}) {
    if (priority == 0 || !set_policy(0, SCHED_FIFO, priority)) continue;
    grants_.fifo_priority = priority;
    helper_raised_ = helper_ != 0 && set_policy(helper_, SCHED_FIFO, priority);
    return;
  }
  grants_.denied.push_back("SCHED_FIFO: " + error_text() + "; allow it with 'ulimit -r 80'");
}

/// Locking also faults every page in. MCL_FUTURE is left out, because under a small limit it
/// makes later allocations fail.
void RealTimeScope::lock_memory() {
  grants_.memory_locked = mlockall(MCL_CURRENT) == 0;
  if (!grants_.memory_locked) {
    grants_.denied.push_back("locked memory: " + error_text() +
                             "; allow it with 'ulimit -l unlimited'");
  }
}

}  // namespace

void leave_loop_core() {
  cpu_set_t set;
  const std::vector<std::size_t> cpus = allowed_cpus(set);
  if (cpus.size() < 2) return;
  CPU_CLR(cpus.back(), &set);
  sched_setaffinity(0, sizeof set, &set);
}

Outcome run_in_real_time(Loop& loop, std::int64_t period_ns, pid_t helper,
                         std::optional<Grants>& grants) {
  const RealTimeScope scope(period_ns, helper);
  grants = scope.grants();
  return drive_in_real_time(loop, scope.pacing());
}

}  // namespace hilbench::loop
