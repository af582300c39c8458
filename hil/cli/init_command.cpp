#include <fmt/format.h>

#include "hil/cli/commands.hpp"
#include "hil/command/common_options.hpp"
#include "hil/support/output_file.hpp"

namespace hilbench::embedded {
extern const std::string_view starter_yaml;
extern const std::string_view schema_json;
}  // namespace hilbench::embedded

namespace hilbench::cli {
namespace {

struct InitArguments {
  std::string file = "scenario.yaml";
};

command::ExitStatus do_init(const InitArguments& arguments) {
  const std::filesystem::path file = arguments.file;
  const std::filesystem::path schema = file.parent_path() / "hilbench.schema.json";
  try {
    if (std::filesystem::exists(std::filesystem::symlink_status(file))) {
      throw InputError({file.string()}, "it already exists", "Name another file");
    }
    write_file(file, Product::starter, embedded::starter_yaml);
    if (!std::filesystem::exists(std::filesystem::symlink_status(schema))) {
      write_file(schema, Product::starter, embedded::schema_json);
    }
  } catch (const std::system_error& error) {
    throw InputError({file.string()}, "cannot write it: " + error.code().message(),
                     "Name another file");
  }
  fmt::print("Wrote {0}, beside a schema for editors. Next: hilbench run {0}\n", file.string());
  return command::ExitStatus::pass;
}

command::Options init_options(InitArguments& arguments) {
  return {{"file", &arguments.file, "Its name (default: scenario.yaml)"}};
}

}  // namespace

command::Command init_command() {
  return command::make_command("init", "Write a commented starter scenario", init_options, do_init);
}

}  // namespace hilbench::cli
