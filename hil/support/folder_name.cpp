#include "hil/support/folder_name.hpp"

#include <fmt/chrono.h>
#include <fmt/format.h>
#include <unistd.h>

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

std::filesystem::path unused_name(const std::filesystem::path& base) {
  std::filesystem::path path = base;
  for (int copy = 2; std::filesystem::exists(std::filesystem::symlink_status(path)); ++copy) {
    path = fmt::format("{}-{}", base.string(), copy);
  }
  return path;
}

OutputFolder::OutputFolder(const std::string& asked_for, std::string_view name) : path_(asked_for) {
  if (!asked_for.empty()) return;
  const std::filesystem::path base =
      fmt::format("runs/{}-{:%Y%m%d-%H%M%S}", slug(name), fmt::localtime(std::time(nullptr)));
  for (int tries = 0; !made_folder_ && tries < 1000; ++tries) {
    std::error_code error;
    made_parent_ = std::filesystem::create_directory(base.parent_path(), error) || made_parent_;
    path_ = unused_name(base);
    made_folder_ = std::filesystem::create_directory(path_, error);
    // Another process may have removed the parent. Any other trouble is named by the first write.
    if (error && error != std::errc::no_such_file_or_directory) return;
  }
}

OutputFolder::~OutputFolder() {
  if (made_folder_) rmdir(path_.c_str());
  if (made_parent_) rmdir(path_.parent_path().c_str());
}

}  // namespace hilbench
