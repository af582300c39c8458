#include "hil/tools/live/verdict_board.hpp"

#include <thread>

namespace hilbench::live {
namespace {

constexpr std::chrono::seconds longest_await{1};
constexpr std::chrono::seconds time_for_last_requests{2};
/// A client that has not asked for this long has left.
constexpr std::chrono::seconds longest_absence{5};

}  // namespace

void VerdictBoard::post(const Judgement& judgement) {
  const std::scoped_lock lock(mutex_);
  judgement_ = judgement;
  posted_.notify_all();
}

std::optional<Judgement> VerdictBoard::await() {
  std::unique_lock lock(mutex_);
  last_asked_ = std::chrono::steady_clock::now();
  posted_.wait_for(lock, longest_await, [this] { return judgement_.has_value(); });
  return judgement_;
}

void VerdictBoard::linger() {
  std::unique_lock lock(mutex_);
  const bool is_followed =
      last_asked_ && std::chrono::steady_clock::now() - *last_asked_ < longest_absence;
  if (!judgement_ || !is_followed) return;
  lock.unlock();
  std::this_thread::sleep_for(time_for_last_requests);
}

}  // namespace hilbench::live
