#pragma once

#include <cmath>
#include <limits>

namespace hilbench::plant {

/// A decay never leaves the numbers below the least normal one, since its steps round to nothing
/// there, and a processor may take twenty times as long over them. They are to be taken for zero.
[[nodiscard]] inline bool has_died_away(double value) noexcept {
  return std::abs(value) < std::numeric_limits<double>::min();
}

}  // namespace hilbench::plant
