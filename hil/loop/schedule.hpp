#pragma once

#include <cmath>

#include "hil/scenario/timing.hpp"

namespace hilbench::loop {

/// Plant steps as instants on the clock. Each is counted from the start, never from the previous
/// sample, so the schedule cannot drift.
class Schedule {
 public:
  Schedule(const scenario::Timing& timing, std::int64_t start_ns) noexcept
      : ns_per_step_(timing.time_s(1) * timing.time_scale * 1e9), start_ns_(start_ns) {}

  [[nodiscard]] std::int64_t length_ns(std::int64_t steps) const noexcept {
    return std::llrint(static_cast<double>(steps) * ns_per_step_);
  }
  [[nodiscard]] std::int64_t instant_ns(std::int64_t step) const noexcept {
    return start_ns_ + length_ns(step);
  }
  [[nodiscard]] std::int64_t first_step_from(std::int64_t instant_ns) const noexcept {
    return static_cast<std::int64_t>(
        std::ceil(static_cast<double>(instant_ns - start_ns_) / ns_per_step_));
  }
  void postpone(std::int64_t time_ns) noexcept { start_ns_ += time_ns; }

 private:
  double ns_per_step_;
  std::int64_t start_ns_;
};

}  // namespace hilbench::loop
