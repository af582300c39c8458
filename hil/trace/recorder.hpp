#pragma once

#include "hil/loop/row.hpp"
#include "hil/support/pump.hpp"

namespace hilbench::trace {

/// Takes the loop's rows to a thread of their own.
class Recorder final : public loop::RowSink {
 public:
  explicit Recorder(Pump<loop::Row>::Config config) : pump_(std::move(config)) {}

  Result push(const loop::Row& row) noexcept override {
    if (pump_.failed()) return Result::failed;
    return pump_.push(row) ? Result::taken : Result::full;
  }
  /// Waits for the last row. Returns why the recording failed; empty if it did not.
  std::string finish() { return pump_.finish(); }

 private:
  Pump<loop::Row> pump_;
};

}  // namespace hilbench::trace
