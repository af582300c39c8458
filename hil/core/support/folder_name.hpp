#pragma once

#include <filesystem>
#include <string>
#include <string_view>

namespace hilbench {

/// A name reduced to lower-case letters, digits and hyphens.
[[nodiscard]] std::string slug(std::string_view name);

/// `base`, or if that is taken the first of base-2, base-3 and so on that is not.
[[nodiscard]] std::filesystem::path unused_name(const std::filesystem::path& base);

}  // namespace hilbench
