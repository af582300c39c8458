#include "hil/scenario/timing.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <array>
#include <charconv>
#include <cmath>

#include "hil/core/support/quantity.hpp"

namespace hilbench::scenario {

ExactTime ExactTime::of_period(double period_s) {
  std::array<char, 32> buffer{};
  char* end =
      std::to_chars(buffer.begin(), buffer.end(), period_s, std::chars_format::scientific).ptr;
  std::string digits(buffer.begin(), std::find(buffer.begin(), end, 'e'));
  const int decade = std::stoi(std::string(buffer.begin() + digits.size() + 1, end));
  std::erase(digits, '.');
  ExactTime time{static_cast<double>(std::stoll(digits))};
  const int exponent = decade + 1 - static_cast<int>(digits.size());
  for (int i = 0; i < std::abs(exponent); ++i) {
    (exponent > 0 ? time.numerator_s : time.denominator) *= 10;
  }
  return time;
}

ExactTime ExactTime::of_rate(double rate_Hz) {
  const ExactTime inverse = of_period(rate_Hz);
  return {inverse.denominator, inverse.numerator_s};
}

/// Half-way goes up, by a margin, so that 0.1 + 0.2 and 0.3 always meet on one step.
std::int64_t Timing::nearest_step(double time_s) const noexcept {
  return std::llround(time_s * exact_step.denominator / exact_step.numerator_s + 1e-4);
}

std::string Timing::time_text(std::int64_t steps) const {
  constexpr std::int64_t held_by_15_digits = 10'000'000'000'000;
  return steps < held_by_15_digits ? format_quantity(time_s(steps), Unit::second, 15)
                                   : fmt::format("{} s", time_s(steps));
}

ExactTime Timing::format_1_step() const noexcept { return {std::rint(step_s * 1e12), 1e12}; }

bool Timing::drifts_in_format_1() const noexcept {
  return std::abs(format_1_step().times(1) - time_s(1)) > 1e-14 * time_s(1);
}

}  // namespace hilbench::scenario
