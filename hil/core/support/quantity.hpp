#pragma once

#include <optional>
#include <string>
#include <string_view>

#include "hil/core/support/input_error.hpp"

namespace hilbench {

/// `any` is for a value whose kind is not known, which may carry any unit.
enum class Unit {
  none,
  any,
  fraction,
  volt,
  ampere,
  watt,
  ohm,
  henry,
  farad,
  second,
  hertz,
  volt_second,
  ampere_per_second,
  ampere_hour,
  watt_per_square_metre,
  celsius,
  degree,
  decibel
};

/// Of any number that is read. Firmware works in float32, so nothing may be beyond its range.
inline constexpr double largest_quantity = 1e30;
inline constexpr std::string_view too_large_cause = "which is larger than 1e30";

[[nodiscard]] std::string_view symbol(Unit unit);

/// Reads "330 uF", "330µF", "330u" or "330e-6" as the same double; a fraction may be given in
/// per cent. `name` is what an InputError calls the value.
[[nodiscard]] double parse_quantity(std::string_view text, Unit unit, const Origin& origin,
                                    std::string_view name);

/// "1,200" is 1.2 in some countries and 1200 in others.
[[nodiscard]] bool could_be_thousands(std::string_view number);

/// With an SI prefix and at most `digits` significant digits: "330 uF".
[[nodiscard]] std::string format_quantity(double value, Unit unit, int digits = 4);

/// For a limit in a message: rounded towards the allowed side, so that it is itself allowed.
[[nodiscard]] std::string format_at_most(double limit, Unit unit, int digits = 4);
[[nodiscard]] std::string format_at_least(double limit, Unit unit, int digits = 4);

}  // namespace hilbench
