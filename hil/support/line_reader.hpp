#pragma once

#include <filesystem>
#include <optional>
#include <string>
#include <string_view>

#include "hil/support/input_error.hpp"
#include "hil/support/input_file.hpp"

namespace hilbench {

/// Stands for a byte whose meaning depends on a code page that the file does not name.
inline constexpr std::string_view unknown_character = "\uFFFD";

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
  void detect_encoding();
  void decode_wide();
  std::string_view checked(std::string_view line);

  InputFile file_;
  std::string raw_;   ///< Read, but not yet decoded.
  std::string text_;  ///< Decoded; consumed up to position_.
  std::string repaired_;
  std::size_t position_ = 0;
  std::size_t unit_bytes_ = 0;  ///< 1, 2 or 4 once the encoding is known.
  std::int64_t line_ = 0;
  bool big_endian_ = false;
  bool at_end_ = false;
  bool line_was_ended_ = true;
};

}  // namespace hilbench
