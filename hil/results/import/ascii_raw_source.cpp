#include <fmt/format.h>

#include <algorithm>

#include "hil/core/support/text.hpp"
#include "hil/results/import/cells.hpp"
#include "hil/results/import/formats.hpp"
#include "hil/results/import/raw_source.hpp"

namespace hilbench::imports {
namespace {

/// Each point is its index and then its values, however they are spread over lines.
class AsciiRawSource final : public RawSource {
 public:
  explicit AsciiRawSource(PeekedLines lines) : lines_(std::move(lines)) {}

  [[nodiscard]] Origin origin() const override { return lines_.origin(); }

 private:
  std::optional<RawPlot> read_header() override {
    if (taken_ < words_.size()) refuse(words_[taken_], "comes after the last point");
    std::optional<RawPlot> plot =
        read_raw_header([this] { return title_ ? std::exchange(title_, {}) : lines_.next(); },
                        [this] { return origin(); });
    if (plot && plot->is_binary) {
      throw InputError(origin(), "its binary values have been saved as text",
                       "Run the simulation again");
    }
    return plot;
  }

  bool read_point(const RawPlot& plot, std::int64_t index, std::vector<double>& values) override {
    const std::optional<std::string_view> number = next_word();
    if (!number) return false;
    if (parse_cell(*number, '.') != static_cast<double>(index)) {
      refuse(*number, fmt::format("stands where point {} should begin", index));
    }
    for (double& value : values) {
      std::optional<std::string_view> word = next_word();
      // The two parts of a complex number may have a blank between them.
      if (word && plot.is_complex && word->ends_with(',')) word = next_word();
      if (!word) return false;
      const std::optional<double> parsed = plot.is_complex ? 0 : parse_cell(*word, '.');
      if (!parsed) refuse(*word, "is not a number");
      value = *parsed;
    }
    return true;
  }

  /// Nothing at the end of the plot.
  std::optional<std::string_view> next_word() {
    while (taken_ == words_.size()) {
      const std::optional<std::string_view> line = title_ ? std::nullopt : lines_.next();
      if (!line) return std::nullopt;
      if (line->starts_with("Title:")) {
        title_ = line;
        return std::nullopt;
      }
      split_cells(*line, ' ', words_);
      taken_ = 0;
    }
    return words_[taken_++];
  }

  [[noreturn]] void refuse(std::string_view word, std::string_view cause) const {
    throw InputError(origin(), fmt::format("{} {}", in_quotes(word), cause),
                     "Run the simulation again");
  }

  PeekedLines lines_;
  std::optional<std::string_view> title_;  ///< Of the next plot, if it was met early.
  Cells words_;
  std::size_t taken_ = 0;
};

}  // namespace

bool looks_like_ascii_raw(const std::vector<std::string>& head) {
  const auto first = std::find_if(head.begin(), head.end(),
                                  [](const std::string& line) { return !trim(line).empty(); });
  return first != head.end() && first->starts_with("Title:") &&
         std::any_of(first, head.end(),
                     [](const std::string& line) { return line.starts_with("No. Variables:"); });
}

std::unique_ptr<Source> open_ascii_raw(PeekedLines lines) {
  return std::make_unique<AsciiRawSource>(std::move(lines));
}

}  // namespace hilbench::imports
