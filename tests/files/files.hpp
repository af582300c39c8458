#pragma once

#include <filesystem>
#include <map>
#include <nlohmann/json_fwd.hpp>
#include <string>
#include <vector>

namespace hilbench::test {

[[nodiscard]] std::string source_path(const std::string& relative);
[[nodiscard]] std::string program_path(const std::string& name);
[[nodiscard]] std::string read_file(const std::filesystem::path& path);
[[nodiscard]] nlohmann::json read_json(const std::filesystem::path& path);

/// A plain CSV file by column. Deliberately shares no code with the product's reader.
using Columns = std::map<std::string, std::vector<double>>;
[[nodiscard]] Columns read_columns(const std::filesystem::path& path);
/// time_s to duty: what the two promises are about.
[[nodiscard]] Columns signal_columns(const std::filesystem::path& trace);

/// A folder that is removed with all it holds.
class TempFolder {
 public:
  TempFolder();
  TempFolder(const TempFolder&) = delete;
  TempFolder& operator=(const TempFolder&) = delete;
  ~TempFolder();

  [[nodiscard]] std::string operator/(const std::string& name) const { return path_ / name; }
  /// Returns the file's path.
  [[nodiscard]] std::string write(const std::string& name, const std::string& bytes) const;

 private:
  std::filesystem::path path_;
};

}  // namespace hilbench::test
