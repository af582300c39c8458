#pragma once

#include <filesystem>
#include <string>
#include <string_view>

namespace hilbench {

/// A name reduced to lower-case letters, digits and hyphens.
[[nodiscard]] std::string slug(std::string_view name);

/// `base`, or if that is taken the first of base-2, base-3 and so on that is not.
[[nodiscard]] std::filesystem::path unused_name(const std::filesystem::path& base);

/// Where a command writes: the folder that was asked for, or else a new runs/NAME-DATE-TIME. That
/// is made at once, so no other process can choose it, and is removed again if it stays empty.
class OutputFolder {
 public:
  OutputFolder(const std::string& asked_for, std::string_view name);
  OutputFolder(const OutputFolder&) = delete;
  OutputFolder& operator=(const OutputFolder&) = delete;
  ~OutputFolder();

  [[nodiscard]] const std::filesystem::path& path() const { return path_; }

 private:
  std::filesystem::path path_;
  bool made_folder_ = false;
  bool made_parent_ = false;
};

}  // namespace hilbench
