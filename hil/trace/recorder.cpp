#include "hil/trace/recorder.hpp"

#include <readerwriterqueue/readerwriterqueue.h>

#include "hil/support/clock.hpp"

namespace hilbench::trace {

struct Recorder::Ring : moodycamel::ReaderWriterQueue<loop::Row> {
  using ReaderWriterQueue::ReaderWriterQueue;
};

Recorder::Recorder(Config config)
    : config_(std::move(config)), ring_(std::make_unique<Ring>(config_.capacity_rows)) {
  // Touches every page now, so that the loop meets no page fault even without locked memory.
  while (ring_->try_enqueue(loop::Row{})) {
  }
  while (ring_->pop()) {
  }
  thread_ = std::thread([this] {
    try {
      drain();
    } catch (const std::exception& error) {
      failure_ = error.what();
      failed_ = true;
    }
  });
}

Recorder::~Recorder() { finish(); }

Recorder::Result Recorder::push(const loop::Row& row) noexcept {
  if (failed_.load(std::memory_order_relaxed)) return Result::failed;
  return ring_->try_enqueue(row) ? Result::taken : Result::full;
}

std::string Recorder::finish() {
  finishing_ = true;
  if (thread_.joinable()) thread_.join();
  return failure_;
}

void Recorder::drain() {
  for (bool last_pass = false; !last_pass;) {
    last_pass = finishing_;
    while (const loop::Row* row = ring_->peek()) {
      config_.on_row(*row);
      ring_->pop();
    }
    config_.on_idle();
    if (!last_pass) system_clock().sleep_until(system_clock().now_ns() + config_.nap_ns);
  }
}

}  // namespace hilbench::trace
