#include "hil/tools/command/supervisor.hpp"

#include <unistd.h>

#include <asio/io_context.hpp>
#include <asio/signal_set.hpp>
#include <asio/steady_timer.hpp>
#include <csignal>
#include <cstdio>
#include <future>

#include "hil/core/support/cores.hpp"

namespace hilbench::command {
namespace {

using namespace std::chrono_literals;

/// A terminal's line is rewritten in place. A log gets a line now and then.
class ProgressLine {
 public:
  ProgressLine(asio::io_context& context, std::function<std::string()> text)
      : timer_(context), text_(std::move(text)) {
    wait(is_terminal_ ? 200ms : 1s);
  }
  ProgressLine(const ProgressLine&) = delete;
  ProgressLine& operator=(const ProgressLine&) = delete;
  ~ProgressLine() {
    if (is_terminal_) show("");
  }

 private:
  void wait(std::chrono::milliseconds time) {
    timer_.expires_after(time);
    timer_.async_wait([this](const asio::error_code& cancelled) {
      if (cancelled) return;
      if (const std::string line = text_(); !line.empty()) show(line);
      wait(is_terminal_ ? 200ms : 10s);
    });
  }

  void show(const std::string& line) const {
    (void)std::fputs((is_terminal_ ? "\r" + line + "\x1b[K" : line + "\n").c_str(), stderr);
  }

  asio::steady_timer timer_;
  std::function<std::string()> text_;
  bool is_terminal_ = isatty(STDERR_FILENO) != 0;
};

}  // namespace

void print_above_progress(const std::string& text) {
  (void)std::fputs(((isatty(STDOUT_FILENO) != 0 ? "\r\x1b[K" : "") + text).c_str(), stdout);
  (void)std::fflush(stdout);
}

void supervise(const std::function<void()>& work, const std::function<std::string()>& progress,
               std::atomic<bool>& stop, std::atomic<bool>* first) {
  asio::io_context context;
  asio::signal_set signals(context, SIGINT, SIGTERM);
  // Under nohup the hang-up is ignored, and must stay so.
  struct sigaction hang_up {};
  if (sigaction(SIGHUP, nullptr, &hang_up) == 0 && hang_up.sa_handler != SIG_IGN) {
    signals.add(SIGHUP);
  }
  const std::function<void(const asio::error_code&, int)> on_signal =
      [&](const asio::error_code& cancelled, int /*signal*/) {
        if (cancelled) return;
        if (first == nullptr || first->exchange(true)) stop = true;
        signals.async_wait(on_signal);
      };
  signals.async_wait(on_signal);
  const ProgressLine line(context, progress);

  std::packaged_task<void()> task(work);
  std::future<void> done = task.get_future();
  std::thread worker([&] {
    // Signals go to the supervisor, and never interrupt the loop.
    sigset_t handled;
    sigemptyset(&handled);
    for (const int signal : {SIGINT, SIGTERM, SIGHUP}) sigaddset(&handled, signal);
    pthread_sigmask(SIG_BLOCK, &handled, nullptr);
    task();
    context.stop();
  });
  const Cores cores;
  move_to(0, cores.others);
  context.run();
  move_to(0, cores.all);
  worker.join();
  done.get();
}

}  // namespace hilbench::command
