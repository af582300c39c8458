#pragma once

#include <filesystem>
#include <string>
#include <string_view>

namespace hilbench {

/// A name reduced to lower-case letters, digits and hyphens.
[[nodiscard]] std::string slug(std::string_view name);

/// runs/NAME-DATE-TIME, which does not exist yet.
[[nodiscard]] std::filesystem::path default_folder(std::string_view name);

}  // namespace hilbench
