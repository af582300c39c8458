#pragma once

#include <atomic>
#include <functional>
#include <memory>
#include <string>
#include <thread>

#include "hil/loop/row.hpp"

namespace hilbench::trace {

/// Carries rows from the loop thread, through a ring buffer, to a thread that may be slow.
class Recorder final : public loop::RowSink {
 public:
  struct Config {
    std::size_t capacity_rows = 0;
    std::int64_t nap_ns = 0;  ///< How long the thread sleeps when the ring is empty.
    /// Both run on the recorder's thread. An exception from either ends the recording.
    std::function<void(const loop::Row&)> on_row;
    std::function<void()> on_idle;
  };

  explicit Recorder(Config config);
  Recorder(const Recorder&) = delete;
  Recorder& operator=(const Recorder&) = delete;
  ~Recorder() override;

  Result push(const loop::Row& row) noexcept override;
  /// Waits for the ring to empty. Returns why the recording failed; empty if it did not.
  std::string finish();

 private:
  struct Ring;

  void drain();

  Config config_;
  std::unique_ptr<Ring> ring_;
  std::atomic<bool> finishing_{false};
  std::atomic<bool> failed_{false};
  std::string failure_;
  std::thread thread_;
};

}  // namespace hilbench::trace
