#include "hil/library/guard.hpp"

#include <sys/resource.h>
#include <ucontext.h>
#include <unistd.h>

#include <algorithm>
#include <array>
#include <mutex>
#include <string_view>
#include <system_error>
#include <tuple>
#include <utility>

#include "hil/support/debugger.hpp"

namespace hilbench::library {
namespace {

constexpr std::array fault_signals{SIGSEGV, SIGBUS, SIGFPE, SIGILL, SIGABRT, SIGTRAP};
/// Nothing else here uses it, and a debugger passes it on without a word.
constexpr int timer_signal = SIGURG;
constexpr std::int64_t look_interval_ns = 50 * ns_per_ms;
constexpr std::int64_t hurried_interval_ns = ns_per_ms;
constexpr int most_hurried_looks = 500;

thread_local Guard* calling = nullptr;
std::array<struct sigaction, NSIG> earlier_actions{};

std::uintptr_t place_of(void* context) noexcept {
  [[maybe_unused]] const mcontext_t& registers = static_cast<ucontext_t*>(context)->uc_mcontext;
#ifdef __x86_64__
  return static_cast<std::uintptr_t>(registers.gregs[REG_RIP]);
#elif defined(__aarch64__)
  return registers.pc;
#else
  return 0;
#endif
}

void handle(int number, void (*handler)(int, siginfo_t*, void*)) {
  struct sigaction action {};
  action.sa_sigaction = handler;
  action.sa_flags = SA_SIGINFO | SA_ONSTACK | SA_NODEFER | SA_RESTART;
  sigaction(number, &action, &earlier_actions.at(static_cast<std::size_t>(number)));
}

/// Returns false if it throws. The gap takes what overruns a buffer on the stack.
[[gnu::noinline]] bool call_below_a_gap(void (*call)(const void*), const void* context) noexcept {
  std::array<char, 16'384> gap;
  asm volatile("" : : "r"(gap.data()) : "memory");
  try {
    call(context);
    return true;
  } catch (...) {
    return false;
  }
}

}  // namespace

Guard::Guard() : signal_stack_(std::size_t{64} << 10U) {
  static std::once_flag once;
  std::call_once(once, [] {
    for (const int number : fault_signals) handle(number, on_fault);
    handle(timer_signal, on_timer);
  });
  sigevent event{};
  event.sigev_notify = SIGEV_THREAD_ID;
  event.sigev_signo = timer_signal;
  event._sigev_un._tid = gettid();
  if (timer_create(CLOCK_MONOTONIC, &event, &timer_) != 0) {
    throw std::system_error(errno, std::generic_category(), "cannot create a timer");
  }
  const stack_t stack{signal_stack_.data(), 0, signal_stack_.size()};
  sigaltstack(&stack, &earlier_stack_);
  pthread_sigmask(SIG_BLOCK, nullptr, &blocked_signals_);
  look_every(look_interval_ns);
}

Guard::~Guard() {
  timer_delete(timer_);
  sigaltstack(&earlier_stack_, nullptr);
}

void Guard::look_every(std::int64_t interval_ns) noexcept {
  const itimerspec every{to_timespec(interval_ns), to_timespec(interval_ns)};
  timer_settime(timer_, 0, &every, nullptr);
}

bool Guard::run(void (*call)(const void*), const void* context) noexcept {
  // NOLINTNEXTLINE(cert-err52-cpp): no exception can leave a signal's handler.
  if (sigsetjmp(way_out_, 0) != 0) {
    // A sanitizer's handler blocks every signal. sigsetjmp would save the mask at each sample.
    pthread_sigmask(SIG_SETMASK, &blocked_signals_, nullptr);
    look_every(look_interval_ns);
    return false;
  }
  calls_.store(calls_.load(std::memory_order_relaxed) + 1, std::memory_order_relaxed);
  calling = this;
  const bool has_returned = call_below_a_gap(call, context);
  calling = nullptr;
  if (!has_returned) mishap_ = {Mishap::Kind::exception};
  return has_returned;
}

void Guard::leave(const Mishap& mishap) noexcept {
  Guard* const guard = std::exchange(calling, nullptr);
  if (guard == nullptr) std::abort();
  guard->mishap_ = mishap;
  siglongjmp(guard->way_out_, 1);  // NOLINT(cert-err52-cpp)
}

void Guard::on_fault(int number, siginfo_t* info, void* context) noexcept {
  const bool is_from_the_kernel = info->si_code > 0;
  if (calling != nullptr) {
    leave({Mishap::Kind::signal, number, place_of(context),
           is_from_the_kernel ? reinterpret_cast<std::uintptr_t>(info->si_addr) : 0});
  }
  constexpr std::string_view last_words =
      "hilbench has crashed outside the firmware, which may have damaged its memory. Build the "
      "firmware with -fsanitize=address, and run it over exec:.\n";
  std::ignore = write(STDERR_FILENO, last_words.data(), last_words.size());
  // A faulting instruction comes again when this returns.
  sigaction(number, &earlier_actions[static_cast<std::size_t>(number)], nullptr);
  if (!is_from_the_kernel || number == SIGTRAP) (void)raise(number);
}

void Guard::on_timer(int /*number*/, siginfo_t* /*info*/, void* context) noexcept {
  if (calling == nullptr) return;
  const int error = errno;
  calling->look(place_of(context));
  errno = error;
}

void Guard::look(std::uintptr_t place) noexcept {
  timespec ran{};
  clock_gettime(CLOCK_THREAD_CPUTIME_ID, &ran);
  rusage usage{};
  getrusage(RUSAGE_THREAD, &usage);
  const Watch before = std::exchange(watch_, {calls_.load(std::memory_order_relaxed),
                                              ran.tv_sec * ns_per_s + ran.tv_nsec, usage.ru_nvcsw});
  if (before.call != watch_.call) {
    if (before.hurried_looks > 0) look_every(look_interval_ns);
    return;
  }
  // A thread that sleeps has had its chance. One that is ready has had only what it ran.
  watch_.spent_ns =
      before.spent_ns +
      (watch_.sleeps != before.sleeps ? look_interval_ns : watch_.ran_ns - before.ran_ns);
  const bool is_stopped = stop_ != nullptr && stop_->load(std::memory_order_relaxed);
  if (!is_stopped && watch_.spent_ns < timeout_ns_) return;
  if (!is_stopped && is_being_debugged()) {
    watch_.spent_ns = 0;
    return;
  }
  if (place - code_start_ < code_size_ || before.hurried_looks == most_hurried_looks) {
    leave({is_stopped ? Mishap::Kind::interrupted : Mishap::Kind::hang, 0, place});
  }
  watch_.hurried_looks = before.hurried_looks + 1;
  if (before.hurried_looks == 0) look_every(hurried_interval_ns);
}

}  // namespace hilbench::library
