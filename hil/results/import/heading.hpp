#pragma once

#include "hil/results/import/layout.hpp"

namespace hilbench::imports {

struct Line {
  std::size_t index = 0;  ///< In the file, from 0.
  std::string_view text;
  Cells cells;

  [[nodiscard]] std::string_view at(std::size_t place) const {
    return place < cells.size() ? cells[place] : "";
  }
};

/// Yokogawa scopes give each channel many lines, of which this one has its name.
[[nodiscard]] bool names_traces(const Line& line);

/// Fills in the names, units and time base that the lines above a table's data give it. `comment`
/// is one directly above the data, if there is one. Throws InputError.
void read_heading(std::vector<Line> above, const std::optional<Line>& comment,
                  const std::string& source, Layout& layout);

}  // namespace hilbench::imports
