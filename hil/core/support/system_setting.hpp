#pragma once

#include <filesystem>
#include <optional>
#include <string>

namespace hilbench {

/// The first line of a file in /proc or /sys; nothing if it cannot be read.
[[nodiscard]] std::optional<std::string> read_system_text(const std::filesystem::path& path);
/// The same as a number, decimal or with "0x".
[[nodiscard]] std::optional<int> read_system_number(const std::filesystem::path& path);

}  // namespace hilbench
