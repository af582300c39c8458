#pragma once

#include <cstddef>

namespace hilbench::trace {

/// What write_shortest() may fill, which is more than the text.
inline constexpr std::size_t shortest_text_room = 28;

/// The text of std::to_chars, in less than half its time. Returns the end of that text.
char* write_shortest(char* text, double value) noexcept;
char* write_shortest(char* text, float value) noexcept;

}  // namespace hilbench::trace
