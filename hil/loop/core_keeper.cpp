#include "hil/loop/core_keeper.hpp"

#include <pthread.h>
#include <sched.h>
#include <sys/resource.h>
#include <unistd.h>

namespace hilbench::loop {

CoreKeeper::CoreKeeper() : thread_([this] { spin(); }) {
  pthread_setname_np(thread_.native_handle(), "keep-awake");
}

CoreKeeper::~CoreKeeper() {
  released_ = true;
  // On a busy core its turn to end could be a second away.
  const sched_param lowest_real_time{1};
  pthread_setschedparam(thread_.native_handle(), SCHED_FIFO, &lowest_real_time);
  thread_.join();
}

/// Not SCHED_IDLE, which only root can leave again, and which invites other programs to the core.
/// No `pause` either, on which a hypervisor may take the core away.
void CoreKeeper::spin() const noexcept {
  constexpr int lowest_nice = 19;
  const sched_param normal{0};
  sched_setscheduler(0, SCHED_OTHER, &normal);
  setpriority(PRIO_PROCESS, static_cast<id_t>(gettid()), lowest_nice);
  while (!released_.load(std::memory_order_relaxed)) {
  }
}

}  // namespace hilbench::loop
