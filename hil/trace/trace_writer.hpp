#pragma once

#include <filesystem>
#include <string>
#include <vector>

#include "hil/loop/row.hpp"
#include "hil/scenario/scenario.hpp"
#include "hil/support/output_file.hpp"

namespace hilbench::trace {

/// The columns of trace.csv, in order. The firmware's logged values follow them.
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

/// The status column's bit for a sample that was held back. The others are the firmware's.
inline constexpr unsigned status_not_sent = 0x100;

/// Column names for a firmware's logged values: letters, digits and underscores, each distinct.
[[nodiscard]] std::vector<std::string> log_columns(const std::vector<std::string>& log_names);

/// Writes trace.csv. Failures throw std::system_error.
class TraceWriter {
 public:
  TraceWriter(const std::filesystem::path& path, const scenario::Timing& timing,
              const std::vector<std::string>& log_names);

  void write(const loop::Row& row);
  /// The file only ever receives whole rows.
  void flush();

 private:
  OutputFile file_;
  scenario::Timing timing_;
  std::size_t log_count_;
  std::vector<char> buffer_;
  std::size_t used_ = 0;
};

}  // namespace hilbench::trace
