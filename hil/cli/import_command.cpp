#include <fmt/format.h>
#include <spdlog/spdlog.h>

#include "hil/cli/commands.hpp"
#include "hil/import/cells.hpp"

namespace hilbench::cli {

ExitStatus import_command(const ImportArguments& arguments) {
  const std::unique_ptr<imports::Source> source =
      imports::open_source(arguments.file, arguments.read.resolve(arguments.can_id));
  std::string text = "time_s";
  for (const std::string& name : source->names()) text += "," + imports::csv_text(name);
  text += '\n';
  while (source->next()) {
    fmt::format_to(std::back_inserter(text), "{}", source->time_s());
    for (std::size_t signal = 0; signal < source->names().size(); ++signal) {
      fmt::format_to(std::back_inserter(text), ",{}", source->value(signal));
    }
    text += '\n';
    if (text.size() > 1'000'000) fmt::print("{}", std::exchange(text, {}));
  }
  fmt::print("{}", text);
  for (const std::string& note : source->notes()) spdlog::warn("{}", note);
  return ExitStatus::pass;
}

}  // namespace hilbench::cli
