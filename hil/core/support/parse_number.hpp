#pragma once

#include <charconv>
#include <optional>
#include <string_view>

namespace hilbench {

/// Nothing unless all of `text` is one number that fits. An integer may be given its base.
template <typename Number, typename... Base>
[[nodiscard]] std::optional<Number> parse_number(std::string_view text, Base... base) {
  Number value{};
  const auto [end, error] = std::from_chars(text.data(), text.data() + text.size(), value, base...);
  if (error != std::errc{} || end != text.data() + text.size()) return std::nullopt;
  return value;
}

}  // namespace hilbench
