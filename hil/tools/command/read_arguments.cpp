#include "hil/tools/command/read_arguments.hpp"

#include <fmt/format.h>

#include <cmath>

#include "hil/target/link/open_link.hpp"

namespace hilbench::command {

std::optional<double> option_value(const std::string& option, const std::string& text, Unit unit,
                                   double least) {
  if (text.empty()) return std::nullopt;
  const double value = parse_quantity(text, unit, {option}, "the value");
  if (unit == Unit::fraction && value >= 1 && !text.ends_with('%')) {
    throw InputError({option}, fmt::format("{:g} as a fraction is {:g} %", value, value * 100),
                     "Write it with '%'");
  }
  if (value < least) {
    throw InputError({option}, "the value is too small",
                     "Make it at least " + format_at_least(least, unit));
  }
  return value;
}

imports::ReadOptions ReadArguments::resolve(const std::string& can_id) const {
  imports::ReadOptions resolved = options;
  const bool is_bare_unit =
      !time_unit.empty() && time_unit.find_first_of("0123456789") == std::string::npos;
  resolved.time_unit_s =
      option_value("--time-unit", (is_bare_unit ? "1" : "") + time_unit, Unit::second, 1e-15);
  resolved.period_s = option_value("--period", period, Unit::second, 1e-15);
  resolved.start_s = option_value("--start", start, Unit::second, -HUGE_VAL);
  if (!can_id.empty()) resolved.can_base = link::parse_can_base(can_id);
  return resolved;
}

}  // namespace hilbench::command
