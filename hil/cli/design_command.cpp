#include <fmt/format.h>

#include "hil/cli/commands.hpp"
#include "hil/report/design_report.hpp"
#include "hil/run/run_folder.hpp"
#include "hil/scenario/reader.hpp"
#include "hil/support/output_file.hpp"

namespace hilbench::cli {

ExitStatus design_command(const DesignArguments& arguments) {
  const scenario::Scenario scenario =
      scenario::load_scenario(arguments.scenario, arguments.overrides);
  const report::Reviews reviews = design::review(scenario);
  fmt::print("{}", arguments.json ? report::render_design_json(scenario, reviews)
                                  : report::render_design_text(scenario, reviews));
  if (!reviews.front().proof || (arguments.json && arguments.out.empty())) return ExitStatus::pass;

  const std::filesystem::path folder = arguments.out.empty()
                                           ? run::default_folder(scenario.name + " design").string()
                                           : arguments.out;
  for (std::size_t i = 0; i < reviews.size(); ++i) {
    write_file(folder / fmt::format("portrait-{}.svg", i + 1),
               report::render_phase_portrait(scenario, reviews[i]));
  }
  if (!arguments.json) fmt::print("\nPhase portraits in {}\n", folder.string());
  return ExitStatus::pass;
}

}  // namespace hilbench::cli
