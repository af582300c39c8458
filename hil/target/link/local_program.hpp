#pragma once

#include <sys/types.h>

#include <cstdint>
#include <functional>
#include <vector>

#include "hil/core/support/descriptor.hpp"

namespace hilbench::link {

/// Firmware that runs on this machine, as the scheduler sees it. All but find_threads() is fit for
/// the loop thread.
class LocalProgram {
 public:
  /// Summed over its threads, from an arbitrary start.
  struct Usage {
    std::int64_t ran_ns = 0;
    std::int64_t waited_ns = 0;  ///< Ready to run, while something else had the core.
  };

  virtual ~LocalProgram() = default;

  /// Looks for threads and processes that it has started since the last look.
  virtual void find_threads() {}
  [[nodiscard]] virtual Usage usage() noexcept = 0;
  /// Whether a thread of it is running, or would be if the host let it.
  [[nodiscard]] virtual bool is_runnable() noexcept = 0;
  /// Whether a debugger has stopped a thread of it.
  [[nodiscard]] virtual bool is_at_a_breakpoint() noexcept { return false; }
  /// Those that are still alive. `visit` must be small enough not to allocate.
  virtual void for_each_thread(const std::function<void(pid_t)>& /*visit*/) noexcept {}
};

/// Every thread of one session, read from /proc. Without /proc it has none.
class ProgramSession final : public LocalProgram {
 public:
  static constexpr std::size_t max_threads = 64;

  explicit ProgramSession(pid_t leader) : leader_(leader) { add_threads_of(leader); }

  void find_threads() override;
  [[nodiscard]] Usage usage() noexcept override;
  [[nodiscard]] bool is_runnable() noexcept override;
  [[nodiscard]] bool is_at_a_breakpoint() noexcept override;
  void for_each_thread(const std::function<void(pid_t)>& visit) noexcept override;

 private:
  /// Its files stay open, so they fail once it has ended, whoever gets its number next.
  struct Thread {
    pid_t id = 0;
    Descriptor stat;
    Descriptor schedstat;
    Usage usage;
  };

  void add_threads_of(pid_t process);

  pid_t leader_;
  std::vector<Thread> threads_;
};

}  // namespace hilbench::link
