#pragma once

#include <filesystem>
#include <string>
#include <string_view>

#include "hil/core/support/descriptor.hpp"

namespace hilbench {

/// The bytes of a file or a pipe, which can be looked at before they are taken. Everything throws
/// InputError. A view lasts until the next call.
class InputFile {
 public:
  explicit InputFile(const std::filesystem::path& path);
  /// Bytes that are already in memory.
  InputFile(std::string name, std::string bytes)
      : name_(std::move(name)), buffer_(std::move(bytes)) {}

  [[nodiscard]] const std::string& name() const { return name_; }
  /// Both give fewer bytes only at the end.
  [[nodiscard]] std::string_view peek(std::size_t count);
  std::string_view take(std::size_t count);

 private:
  std::string name_;
  Descriptor file_;  ///< Closed once it has ended.
  std::string buffer_;
  std::size_t taken_ = 0;
};

}  // namespace hilbench
