#include "tests/files/files.hpp"

#include <fstream>
#include <nlohmann/json.hpp>
#include <sstream>

namespace hilbench::test {

std::string source_path(const std::string& relative) { return SOURCE_DIR "/" + relative; }
std::string program_path(const std::string& name) { return PROGRAM_DIR "/" + name; }

std::string read_file(const std::filesystem::path& path) {
  const std::ifstream file(path, std::ios::binary);
  if (!file) throw std::runtime_error("cannot read " + path.string());
  std::ostringstream text;
  text << file.rdbuf();
  return text.str();
}

nlohmann::json read_json(const std::filesystem::path& path) {
  return nlohmann::json::parse(read_file(path));
}

Columns read_columns(const std::filesystem::path& path) {
  std::istringstream file(read_file(path));
  std::string line;
  std::getline(file, line);
  Columns columns;
  std::vector<std::vector<double>*> in_order;
  std::istringstream header(line);
  for (std::string name; std::getline(header, name, ',');) in_order.push_back(&columns[name]);
  while (std::getline(file, line)) {
    char* cell = line.data();
    for (std::vector<double>* column : in_order) {
      column->push_back(std::strtod(cell, &cell));
      const char separator = column == in_order.back() ? '\0' : ',';
      if (*cell++ != separator) throw std::runtime_error("malformed row: " + line);
    }
  }
  return columns;
}

Columns signal_columns(const std::filesystem::path& trace) {
  Columns all = read_columns(trace);
  Columns signals;
  for (const char* name : {"time_s", "v_out_V", "i_inductor_A", "i_load_A", "v_ref_V", "duty"}) {
    signals[name] = std::move(all.at(name));
  }
  return signals;
}

TempFolder::TempFolder() {
  std::string name = std::filesystem::temp_directory_path() / "hilbench-test-XXXXXX";
  if (mkdtemp(name.data()) == nullptr) throw std::runtime_error("cannot create " + name);
  path_ = name;
}

TempFolder::~TempFolder() {
  std::error_code ignored;
  std::filesystem::remove_all(path_, ignored);
}

std::string TempFolder::write(const std::string& name, const std::string& bytes) const {
  std::filesystem::create_directories((path_ / name).parent_path());
  std::ofstream(path_ / name, std::ios::binary) << bytes;
  return path_ / name;
}

}  // namespace hilbench::test
