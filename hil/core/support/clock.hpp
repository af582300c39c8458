#pragma once

#include <cstdint>
#include <ctime>

namespace hilbench {

inline constexpr std::int64_t ns_per_us = 1'000;
inline constexpr std::int64_t ns_per_ms = 1'000'000;
inline constexpr std::int64_t ns_per_s = 1'000'000'000;

[[nodiscard]] inline double to_seconds(std::int64_t time_ns) noexcept {
  return static_cast<double>(time_ns) / 1e9;
}

[[nodiscard]] inline timespec to_timespec(std::int64_t time_ns) noexcept {
  return {time_ns / ns_per_s, time_ns % ns_per_s};
}

/// Tests substitute a simulated one, so that timing rules are checked without sleeping.
class Clock {
 public:
  virtual ~Clock() = default;
  [[nodiscard]] virtual std::int64_t now_ns() noexcept = 0;
  /// May return early, when a signal arrives.
  virtual void sleep_until(std::int64_t time_ns) noexcept = 0;
};

/// CLOCK_MONOTONIC.
[[nodiscard]] Clock& system_clock() noexcept;

}  // namespace hilbench
