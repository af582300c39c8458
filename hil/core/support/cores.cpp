#include "hil/core/support/cores.hpp"

#include <cstddef>

namespace hilbench {

Cores::Cores() noexcept {
  if (sched_getaffinity(0, sizeof all, &all) != 0) return;
  for (std::size_t cpu = 0; cpu < CPU_SETSIZE; ++cpu) {
    if (CPU_ISSET(cpu, &all)) loop_cpu = static_cast<int>(cpu);
  }
  others = all;
  CPU_SET(static_cast<std::size_t>(loop_cpu), &loops);
  if (CPU_COUNT(&all) > 1) CPU_CLR(static_cast<std::size_t>(loop_cpu), &others);
}

bool move_to(pid_t thread, const cpu_set_t& cores) noexcept {
  return sched_setaffinity(thread, sizeof cores, &cores) == 0;
}

}  // namespace hilbench
