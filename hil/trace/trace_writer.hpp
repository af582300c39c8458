#pragma once

#include <filesystem>
#include <string>
#include <vector>

#include "hil/support/output_file.hpp"
#include "hil/trace/columns.hpp"

namespace hilbench::trace {

/// Writes trace.csv. Failures throw std::system_error.
class TraceWriter {
 public:
  TraceWriter(const std::filesystem::path& path, const scenario::Timing& timing,
              const std::vector<std::string>& log_names);

  void write(const signals::Row& row);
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
