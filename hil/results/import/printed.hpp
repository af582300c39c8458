#pragma once

// Lines that firmware prints, with words among the numbers: "10:15:02.123 -> V=11.98 I=0.5".

#include "hil/results/import/layout.hpp"

namespace hilbench::imports {

/// Finds a line's numbers and times of day. Returns the rest, with a zero byte in place of each.
std::string split_printed(std::string_view line, char decimal_mark, Cells& numbers);

/// The layout, if most of these lines have one pattern with more in it than separators.
[[nodiscard]] std::optional<Layout> detect_printed(const std::vector<std::string>& lines,
                                                   char decimal_mark);

/// Throws InputError if the commas between its numbers may be decimal marks.
void refuse_doubtful_commas(const Layout& layout, std::string_view first_row,
                            const std::string& source);

}  // namespace hilbench::imports
