#pragma once

#include "hil/results/import/layout.hpp"
#include "hil/results/import/names.hpp"
#include "hil/results/import/source.hpp"

namespace hilbench::imports {

/// Where a group of signals gets its time: start_s plus a cell in its unit.
struct TimeAxis {
  std::optional<Column> column;  ///< If there is none, the row's number takes the cell's place.
  double start_s = 0;
  TimeUnit unit;
  std::vector<Column> signals;
  TimeBase base;
  std::vector<std::string> notes;
  bool is_chosen = false;  ///< By --time-column.
};

/// Usually one; several if each signal has a time column of its own. Throws InputError.
[[nodiscard]] std::vector<TimeAxis> find_time_axes(const Layout& layout,
                                                   const std::vector<std::string>& head,
                                                   const std::string& source,
                                                   const ReadOptions& options);

}  // namespace hilbench::imports
