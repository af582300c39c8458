#pragma once

#include <filesystem>
#include <optional>
#include <string>
#include <vector>

#include "hil/support/output_file.hpp"
#include "hil/trace/columns.hpp"

namespace hilbench::trace {

/// Writes trace.csv, and between.csv once there is a piece. Failures throw std::system_error.
class TraceWriter {
 public:
  TraceWriter(const std::filesystem::path& folder, const scenario::Timing& timing,
              const signals::Table& table);

  void write(const signals::Row& row);
  void write(const signals::Piece& piece);
  /// The files only ever receive whole rows.
  void flush();

 private:
  /// How a column is written.
  enum class Form { exact, as_float, microseconds };

  OutputFile file_;
  scenario::Timing timing_;
  std::vector<std::pair<Column, Form>> columns_;
  std::vector<char> buffer_;
  std::size_t used_ = 0;

  std::filesystem::path pieces_path_;
  std::optional<OutputFile> pieces_file_;
  std::string pieces_text_;  ///< The header, until the file is opened.
};

}  // namespace hilbench::trace
