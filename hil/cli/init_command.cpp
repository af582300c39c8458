#include <fmt/format.h>

#include "hil/cli/commands.hpp"

namespace hilbench::embedded {
extern const std::string_view starter_yaml;
extern const std::string_view schema_json;
}  // namespace hilbench::embedded

namespace hilbench::cli {

ExitStatus init_command(const InitArguments& arguments) {
  const std::filesystem::path file = arguments.file;
  const std::filesystem::path schema = file.parent_path() / "hilbench.schema.json";
  try {
    if (std::filesystem::exists(std::filesystem::symlink_status(file))) {
      throw InputError({file.string()}, "it already exists", "Name another file");
    }
    write_file(file, embedded::starter_yaml);
    if (!std::filesystem::exists(schema)) write_file(schema, embedded::schema_json);
  } catch (const std::system_error& error) {
    throw InputError({file.string()}, "cannot write it: " + error.code().message(),
                     "Name another file");
  }
  fmt::print("Wrote {0}, beside a schema for editors. Next: hilbench run {0}\n", file.string());
  return ExitStatus::pass;
}

}  // namespace hilbench::cli
