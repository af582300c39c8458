#pragma once

#include <atomic>
#include <thread>

namespace hilbench::loop {

/// Keeps the calling thread's core from falling idle while that thread sleeps: an idle core is slow
/// to wake, and a hypervisor gives it to another guest. A second thread spins there at the lowest
/// normal priority, so it changes no system setting and delays no real-time work.
class CoreKeeper {
 public:
  /// Throws std::system_error if there can be no more threads.
  CoreKeeper();
  CoreKeeper(const CoreKeeper&) = delete;
  CoreKeeper& operator=(const CoreKeeper&) = delete;
  ~CoreKeeper();

 private:
  void spin() const noexcept;

  std::atomic<bool> released_{false};
  std::thread thread_;
};

}  // namespace hilbench::loop
