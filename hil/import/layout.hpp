#pragma once

#include <optional>
#include <string>
#include <vector>

#include "hil/import/cells.hpp"

namespace hilbench::imports {

struct Column {
  std::size_t place = 0;  ///< Among a line's cells.
  std::string name;       ///< Empty if the file has no header.
  std::string unit;       ///< From a row of units, if there is one.
};

/// How a text table is laid out.
struct Layout {
  char separator = ',';
  char decimal_mark = '.';
  std::size_t first_data_line = 0;    ///< From 0.
  std::size_t width = 0;              ///< No row has more cells.
  std::vector<Column> columns;        ///< Those that hold numbers.
  std::vector<std::string> left_out;  ///< A sentence for each named column of text.
  /// For a file that counts samples, and states their times above the data.
  std::optional<double> start_s;
  std::optional<double> period_s;
};

/// Works the layout out from a file's first lines. `decimal_mark` is 0 unless the user has given
/// one. Throws InputError.
[[nodiscard]] Layout detect_layout(const std::vector<std::string>& lines, const std::string& source,
                                   char decimal_mark);

/// Blank lines, comments and rules of dashes.
[[nodiscard]] bool is_filler(std::string_view line);

/// How many of the unit that ends a name or stands alone make a second: 1000 for "Time (ms)".
[[nodiscard]] std::optional<double> per_second(std::string_view text);

}  // namespace hilbench::imports
