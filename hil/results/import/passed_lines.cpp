#include "hil/results/import/passed_lines.hpp"

#include <fmt/format.h>
#include <fmt/ranges.h>

#include "hil/core/support/text.hpp"
#include "hil/results/import/cells.hpp"

namespace hilbench::imports {
namespace {

constexpr std::size_t most_ranges_listed = 20;

}  // namespace

void PassedLines::add(std::int64_t line, std::string_view text) {
  if (!has_digit(text)) return;
  if (ranges_.empty()) first_text_ = in_quotes(text);
  if (!ranges_.empty() && ranges_.back().second + 1 == line) {
    ranges_.back().second = line;
  } else if (ranges_.size() < most_ranges_listed) {
    ranges_.emplace_back(line, line);
  } else {
    ++unlisted_;
  }
}

void PassedLines::tell(std::vector<std::string>& notes) const {
  if (ranges_.empty()) return;
  std::vector<std::string> lines;
  lines.reserve(ranges_.size());
  for (const auto& [first, last] : ranges_) {
    lines.push_back(first == last ? std::to_string(first) : fmt::format("{} to {}", first, last));
  }
  if (unlisted_ > 0) lines.push_back(fmt::format("and {} more", unlisted_));
  const bool is_one = ranges_.size() == 1 && ranges_[0].first == ranges_[0].second;
  notes.push_back(fmt::format("left out as {}: line{} {}, {}{}", taken_for_, is_one ? "" : "s",
                              fmt::join(lines, ", "), is_one ? "" : "from ", first_text_));
}

}  // namespace hilbench::imports
