#pragma once

#include <chrono>
#include <condition_variable>
#include <mutex>
#include <optional>

#include "hil/core/support/judgement.hpp"

namespace hilbench::live {

/// Hands a run's verdict from the main thread to the clients that wait for it.
class VerdictBoard {
 public:
  void post(const Judgement& judgement);
  /// Waits for up to a second. Nothing if the run has no verdict by then.
  [[nodiscard]] std::optional<Judgement> await();
  /// If a client is following the run, gives it time to fetch the verdict and the last samples.
  void linger();

 private:
  std::mutex mutex_;
  std::condition_variable posted_;
  std::optional<Judgement> judgement_;
  std::optional<std::chrono::steady_clock::time_point> last_asked_;
};

}  // namespace hilbench::live
