#pragma once

// One line of a text table to its cells, and one cell to its number.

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

/// `decimal_mark` is '.' or ','. The other may group thousands only beside a decimal mark.
[[nodiscard]] std::optional<double> parse_cell(std::string_view cell, char decimal_mark);
/// With either mark.
[[nodiscard]] bool is_number(std::string_view cell);

/// A name as a CSV cell that no spreadsheet takes for a formula.
[[nodiscard]] std::string csv_text(std::string_view text);

}  // namespace hilbench::imports
