#pragma once

// One line of a text table to its cells, and one cell to its number.

#include <array>
#include <cstdint>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

namespace hilbench::imports {

using Cells = std::vector<std::string_view>;

/// A space as `separator` stands for any run of blanks. Separators within quotes or parentheses,
/// as in V(a,b), do not count. Cells lose their blanks and outer quotes; empty last ones are
/// dropped.
void split_cells(std::string_view line, char separator, Cells& cells);

/// The names in a heading that was split at blanks, with each expression such as "v(a) - v(b)"
/// whole.
[[nodiscard]] std::vector<std::string> join_expressions(const Cells& words);

/// `decimal_mark` is '.' or ','. The other may group thousands only beside a decimal mark.
[[nodiscard]] std::optional<double> parse_cell(std::string_view cell, char decimal_mark);
/// With either mark.
[[nodiscard]] bool is_number(std::string_view cell);

inline constexpr std::array<std::string_view, 5> hex_types{"int16", "uint16", "int32", "uint32",
                                                           "float32"};
/// A number such as 0xFFFB, as one of hex_types. Nothing if it is none, or is too wide for that.
[[nodiscard]] std::optional<double> parse_hex(std::string_view cell, std::string_view type);

[[nodiscard]] inline bool has_digit(std::string_view text) {
  return text.find_first_of("0123456789") != std::string_view::npos;
}

/// A name as a CSV cell that no spreadsheet takes for a formula.
[[nodiscard]] std::string csv_text(std::string_view text);

}  // namespace hilbench::imports
