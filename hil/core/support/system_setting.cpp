#include "hil/core/support/system_setting.hpp"

#include <fstream>

namespace hilbench {

std::optional<std::string> read_system_text(const std::filesystem::path& path) {
  std::ifstream file(path);
  std::string line;
  if (!std::getline(file, line)) return std::nullopt;
  return line;
}

std::optional<int> read_system_number(const std::filesystem::path& path) {
  const std::string text = read_system_text(path).value_or("");
  char* end = nullptr;
  const long number = std::strtol(text.c_str(), &end, 0);
  if (end == text.c_str()) return std::nullopt;
  return static_cast<int>(number);
}

}  // namespace hilbench
