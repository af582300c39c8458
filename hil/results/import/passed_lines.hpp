#pragma once

#include <cstdint>
#include <string>
#include <string_view>
#include <vector>

namespace hilbench::imports {

/// Lines with numbers in them that a reader takes for no rows, gathered for one note.
class PassedLines {
 public:
  /// `taken_for` is such as "comments".
  explicit PassedLines(std::string_view taken_for) : taken_for_(taken_for) {}

  /// They come in order. One with no digit is no loss.
  void add(std::int64_t line, std::string_view text);
  /// Adds a note that names them, if there are any.
  void tell(std::vector<std::string>& notes) const;

 private:
  std::string_view taken_for_;
  std::vector<std::pair<std::int64_t, std::int64_t>> ranges_;
  std::int64_t unlisted_ = 0;
  std::string first_text_;
};

}  // namespace hilbench::imports
