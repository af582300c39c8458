#pragma once

#include <optional>
#include <string>
#include <string_view>

#include "hil/support/input_error.hpp"

namespace hilbench {

enum class Unit { none, fraction, volt, ampere, watt, ohm, henry, farad, second, hertz };

[[nodiscard]] std::string_view symbol(Unit unit);

/// Reads "330 uF", "330µF", "330u" or "330e-6" as the same double; a fraction may be given in
/// per cent. `name` is what an InputError calls the value.
[[nodiscard]] double parse_quantity(std::string_view text, Unit unit, const Origin& origin,
                                    std::string_view name);

/// With an SI prefix and at most `digits` significant digits: "330 uF".
[[nodiscard]] std::string format_quantity(double value, Unit unit, int digits = 4);

}  // namespace hilbench
