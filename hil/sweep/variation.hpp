#pragma once

#include <cstdint>
#include <string>
#include <vector>

#include "hil/scenario/document.hpp"
#include "hil/support/quantity.hpp"

namespace hilbench::sweep {

inline constexpr std::size_t max_sweep_points = 100'000;

/// The values that one key takes in a sweep: those listed, or any within a tolerance.
struct Variation {
  std::string key;
  std::vector<std::string> listed;
  double centre = 0;
  double tolerance = 0;
  Unit unit = Unit::none;

  [[nodiscard]] std::string draw(std::uint64_t seed, std::uint64_t trial) const;
};

/// Reads KEY=A,B,C, KEY=FROM..TO:STEP, KEY=FROM..TO:*FACTOR or KEY=[CENTRE]+-TOLERANCE. Without a
/// centre, the value in `resolved` is taken. Throws InputError.
[[nodiscard]] Variation parse_variation(std::string_view text, const scenario::Node& resolved);

}  // namespace hilbench::sweep
