#include <fmt/format.h>

#include "hil/cli/commands.hpp"
#include "hil/design/design_report.hpp"
#include "hil/scenario/reader.hpp"
#include "hil/support/folder_name.hpp"
#include "hil/support/output_file.hpp"

namespace hilbench::cli {

ExitStatus design_command(const DesignArguments& arguments) {
  const scenario::Scenario scenario =
      scenario::load_scenario(arguments.scenario, arguments.overrides);
  const design::Reviews reviews = design::review(scenario);
  fmt::print("{}", arguments.json ? design::render_design_json(scenario, reviews)
                                  : design::render_design_text(scenario, reviews));
  if (!reviews.front().proof || (arguments.json && arguments.out.empty())) return ExitStatus::pass;

  const std::filesystem::path folder =
      arguments.out.empty() ? default_folder(scenario.name + " design").string() : arguments.out;
  for (std::size_t i = 0; i < reviews.size(); ++i) {
    write_file(folder / fmt::format("portrait-{}.svg", i + 1),
               design::render_phase_portrait(scenario, reviews[i]));
  }
  if (!arguments.json) fmt::print("\nPhase portraits in {}\n", folder.string());
  return ExitStatus::pass;
}

}  // namespace hilbench::cli
