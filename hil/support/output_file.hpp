#pragma once

#include <filesystem>
#include <string_view>

#include "hil/support/descriptor.hpp"

namespace hilbench {

/// An unbuffered file that is being written. Every failure throws std::system_error.
class OutputFile {
 public:
  explicit OutputFile(std::filesystem::path path);
  void write(std::string_view text);

 private:
  std::filesystem::path path_;
  Descriptor file_;
};

/// Writes a whole file, creating its folder. A reader sees the old content or the new, never half.
void write_file(const std::filesystem::path& path, std::string_view text);

}  // namespace hilbench
