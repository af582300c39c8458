#pragma once

#include <filesystem>
#include <optional>
#include <string>
#include <string_view>

#include "hil/core/support/decoder.hpp"
#include "hil/core/support/input_error.hpp"
#include "hil/core/support/input_file.hpp"

namespace hilbench {

/// Reads a text file a line at a time as UTF-8, however it was saved: UTF-8, UTF-16 or UTF-32,
/// with or without a byte-order mark, or a Windows code page; with LF, CRLF or CR line ends.
class LineReader {
 public:
  static constexpr std::size_t max_line_bytes = std::size_t{1} << 20U;

  /// Throws InputError, as does next().
  explicit LineReader(const std::filesystem::path& path) : file_(path) {}
  explicit LineReader(InputFile file) : file_(std::move(file)) {}

  /// The view lasts until the next call.
  [[nodiscard]] std::optional<std::string_view> next();
  /// Of the line that next() returned last.
  [[nodiscard]] Origin origin() const { return {file_.name(), line_}; }
  /// False if the file stopped in the middle of the line that next() returned last.
  [[nodiscard]] bool line_was_ended() const { return line_was_ended_; }

 private:
  void fill();
  std::string_view checked(std::string_view line);

  InputFile file_;
  std::optional<Decoder> wide_;       ///< For the whole file, if it is in UTF-16 or UTF-32.
  std::optional<Decoder> code_page_;  ///< For each line that is not in UTF-8.
  std::string text_;                  ///< Consumed up to position_.
  std::string decoded_line_;
  std::size_t position_ = 0;
  std::int64_t line_ = 0;
  bool at_end_ = false;
  bool line_was_ended_ = true;
};

}  // namespace hilbench
