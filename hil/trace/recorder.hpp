#pragma once

#include "hil/signals/row.hpp"
#include "hil/support/pump.hpp"

namespace hilbench::trace {

/// Takes the loop's rows to a thread of their own.
class Recorder final : public signals::RowSink {
 public:
  explicit Recorder(Pump<signals::Row>::Config config) : pump_(std::move(config)) {}

  Result push(const signals::Row& row) noexcept override {
    if (pump_.failed()) return Result::failed;
    return pump_.push(row) ? Result::taken : Result::full;
  }
  /// Waits for the last row. Returns why the recording failed; empty if it did not.
  std::string finish() { return pump_.finish(); }

 private:
  Pump<signals::Row> pump_;
};

}  // namespace hilbench::trace
