#pragma once

#include <span>
#include <string>
#include <string_view>
#include <vector>

namespace hilbench {

/// Without the spaces, tabs and no-break spaces at either end.
[[nodiscard]] std::string_view trim(std::string_view text);
[[nodiscard]] std::vector<std::string_view> split(std::string_view text, char separator);
[[nodiscard]] std::string lower_case(std::string_view text);
[[nodiscard]] std::string replace_all(std::string_view text, std::string_view from,
                                      std::string_view to);

/// The length of the valid UTF-8 character that starts `text`, or 0.
[[nodiscard]] std::size_t utf8_length(std::string_view text);
/// Valid UTF-8 with no control characters, so that it cannot act on a terminal or break XML.
[[nodiscard]] std::string printable(std::string_view text);
/// A user's text as messages show it: printable, in quotes, and cut short if it is long.
[[nodiscard]] std::string in_quotes(std::string_view text);
/// As one word of a POSIX shell's command: in quotes, if it needs them.
[[nodiscard]] std::string shell_word(std::string_view text);

/// A remedy for a word that is not among `choices`: the nearest one, or else all of them.
[[nodiscard]] std::string suggest(std::string_view word, std::span<const std::string_view> choices);

}  // namespace hilbench
