#pragma once

#include <vector>

#include "hil/core/support/line_reader.hpp"

namespace hilbench::imports {

/// A file's lines, of which the first can be looked at before they are read.
class PeekedLines {
 public:
  explicit PeekedLines(InputFile file)
      : reader_(std::move(file)), source_(reader_.origin().source) {
    for (std::size_t bytes = 0; head_.size() < max_lines && bytes < max_bytes;
         bytes += head_.back().size()) {
      const std::optional<std::string_view> line = reader_.next();
      if (!line) break;
      head_.emplace_back(*line);
    }
  }

  [[nodiscard]] const std::vector<std::string>& head() const { return head_; }
  /// The view lasts until the next call.
  std::optional<std::string_view> next() {
    return taken_++ < head_.size() ? head_[taken_ - 1] : reader_.next();
  }
  [[nodiscard]] Origin origin() const { return {source_, static_cast<std::int64_t>(taken_)}; }
  [[nodiscard]] bool line_was_ended() const {
    return taken_ < head_.size() || reader_.line_was_ended();
  }

 private:
  static constexpr std::size_t max_lines = 1000;
  static constexpr std::size_t max_bytes = std::size_t{4} << 20U;

  LineReader reader_;
  std::string source_;
  std::vector<std::string> head_;
  std::size_t taken_ = 0;
};

}  // namespace hilbench::imports
