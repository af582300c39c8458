#include "hil/support/folder_name.hpp"

#include <fmt/chrono.h>
#include <fmt/format.h>

#include "hil/support/text.hpp"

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

std::filesystem::path default_folder(std::string_view name) {
  const std::string base =
      fmt::format("runs/{}-{:%Y%m%d-%H%M%S}", slug(name), fmt::localtime(std::time(nullptr)));
  std::string folder = base;
  for (int copy = 2; std::filesystem::exists(folder); ++copy) {
    folder = fmt::format("{}-{}", base, copy);
  }
  return folder;
}

}  // namespace hilbench
