#pragma once

// The columns of trace.csv: the one place that ties their names to a Row.

#include <array>
#include <string>
#include <vector>

#include "hil/import/source.hpp"
#include "hil/scenario/scenario.hpp"
#include "hil/signals/row.hpp"

namespace hilbench::trace {

/// In order. The firmware's logged values follow them.
inline constexpr std::array<std::string_view, 17> column_names{"time_s",
                                                               "v_out_V",
                                                               "i_inductor_A",
                                                               "i_load_A",
                                                               "v_ref_V",
                                                               "duty",
                                                               "v_in_V",
                                                               "v_sensed_V",
                                                               "i_sensed_A",
                                                               "v_in_sensed_V",
                                                               "i_inductor_sensed_A",
                                                               "applied_s",
                                                               "status",
                                                               "missed",
                                                               "lateness_us",
                                                               "round_trip_us",
                                                               "execution_us"};
/// After time_s, this many are the signals that the two promises are about.
inline constexpr std::size_t signal_column_count = 5;

/// Column names for a firmware's logged values: letters, digits and underscores, each distinct.
[[nodiscard]] std::vector<std::string> log_columns(const std::vector<std::string>& log_names);
/// column_names, then those.
[[nodiscard]] std::vector<std::string> all_columns(const std::vector<std::string>& log_names);

/// NaN where the row has none.
[[nodiscard]] double column_value(const signals::Row& row, std::size_t column,
                                  const scenario::Timing& timing) noexcept;

/// Turns the rows of a trace that hilbench wrote back into Rows.
class RowReader {
 public:
  /// Whether the source has all of column_names.
  [[nodiscard]] static bool can_read(const imports::Source& source);

  /// Both throw InputError.
  RowReader(imports::Source& source, const scenario::Timing& timing);
  bool next(signals::Row& row);

  [[nodiscard]] const std::vector<std::string>& log_names() const { return log_names_; }

 private:
  imports::Source& source_;
  scenario::Timing timing_;
  std::vector<std::size_t> signals_;  ///< For each column after time_s.
  std::vector<std::string> log_names_;
  std::int64_t last_index_ = -1;
};

}  // namespace hilbench::trace
