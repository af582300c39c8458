#include "hil/core/support/folder_name.hpp"

#include <fmt/format.h>

#include "hil/core/support/text.hpp"

namespace hilbench {

std::string slug(std::string_view name) {
  std::string result;
  for (const char letter : lower_case(name.substr(0, 60))) {
    if ((letter >= 'a' && letter <= 'z') || (letter >= '0' && letter <= '9')) {
      result += letter;
    } else if (!result.empty() && result.back() != '-') {
      result += '-';
    }
  }
  if (result.ends_with('-')) result.pop_back();
  return result.empty() ? "run" : result;
}

std::filesystem::path unused_name(const std::filesystem::path& base) {
  std::filesystem::path path = base;
  for (int copy = 2; std::filesystem::exists(std::filesystem::symlink_status(path)); ++copy) {
    path = fmt::format("{}-{}", base.string(), copy);
  }
  return path;
}

}  // namespace hilbench
