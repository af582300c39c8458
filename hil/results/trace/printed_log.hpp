#pragma once

#include <optional>
#include <string>
#include <vector>

#include "hil/core/signals/printed_text.hpp"
#include "hil/core/support/output_file.hpp"
#include "hil/scenario/timing.hpp"

namespace hilbench::trace {

/// Writes what firmware prints to a run's folder: a line for each, behind its plant time and a tab.
/// There is no file unless it prints. Throws as OutputFile does.
class PrintedLog {
 public:
  static constexpr std::size_t max_file_octets = std::size_t{64} << 20U;
  static constexpr std::size_t max_line_octets = 4096;

  /// Becomes the reader of `text`, which must outlive it.
  PrintedLog(signals::PrintedText& text, const std::filesystem::path& folder,
             const scenario::Timing& timing);
  PrintedLog(const PrintedLog&) = delete;
  PrintedLog& operator=(const PrintedLog&) = delete;
  ~PrintedLog() { text_.set_has_reader(false); }

  void take();
  /// Writes what has been taken.
  void flush();
  /// After the loop has ended. Returns the run's notes about it.
  [[nodiscard]] std::vector<std::string> finish();
  [[nodiscard]] const std::string& last_line() const { return last_line_; }

 private:
  void add(char letter, std::int64_t step);
  void end_line();

  signals::PrintedText& text_;
  std::filesystem::path path_;
  scenario::Timing timing_;
  std::optional<OutputFile> file_;
  std::string unwritten_;
  std::string line_;
  std::string last_line_;
  std::int64_t line_step_ = 0;
  std::int64_t lines_ = 0;
  std::int64_t kept_lines_ = 0;
  std::size_t kept_octets_ = 0;
};

}  // namespace hilbench::trace
