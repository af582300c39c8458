#pragma once

#include <filesystem>
#include <string_view>

#include "hil/support/descriptor.hpp"
#include "hil/support/ownership.hpp"

namespace hilbench {

// Both throw InputError where require_replaceable() does, and std::system_error for other failures.

/// An unbuffered file that is being written.
class OutputFile {
 public:
  OutputFile(std::filesystem::path path, Product kind);
  void write(std::string_view text);

 private:
  std::filesystem::path path_;
  Descriptor file_;
};

/// Writes a whole file, creating its folder. A reader sees the old content or the new, never half.
void write_file(const std::filesystem::path& path, Product kind, std::string_view text);

}  // namespace hilbench
