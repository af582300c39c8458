#include <fmt/format.h>
#include <spdlog/spdlog.h>

#include "hil/cli/commands.hpp"
#include "hil/cli/supervisor.hpp"
#include "hil/design/review.hpp"
#include "hil/link/open_link.hpp"
#include "hil/report/screen.hpp"
#include "hil/run/run.hpp"
#include "hil/run/run_folder.hpp"
#include "hil/scenario/reader.hpp"
#include "hil/support/quantity.hpp"

namespace hilbench::cli {
namespace {

std::string progress_line(const scenario::Scenario& scenario, const run::Control& control) {
  const double duration_s = scenario.timing.time_s(scenario.duration_steps);
  return fmt::format("{:3.0f} %  {:.2f} s of {}  output {:.2f} V  missed deadlines {}",
                     100 * control.time_s / duration_s, control.time_s.load(),
                     format_quantity(duration_s, Unit::second), control.output_V.load(),
                     control.missed.load());
}

}  // namespace

ExitStatus run_command(const RunArguments& arguments) {
  scenario::Node document = scenario::read_document(arguments.scenario);
  for (const std::string& assignment : arguments.overrides) apply_override(document, assignment);
  if (!arguments.mode.empty()) apply_override(document, "timing.mode=" + arguments.mode);
  scenario::Scenario scenario = scenario::read_scenario(document);
  for (const std::string& warning : design::warnings_for(scenario)) {
    spdlog::warn("{}", warning);
    scenario.warnings.push_back(warning);
  }

  const run::Options options{
      address_of(arguments.link, scenario.link).text,
      arguments.out.empty() ? run::default_folder(scenario.name).string() : arguments.out,
      arguments.overwrite};

  if (!options.overwrite) run::refuse_used_folder(options.folder);

  run::Control control;
  std::optional<analysis::Result> result;
  supervise(
      [&] {
        result = run::run_scenario(scenario, Connection(arguments.link, scenario.link).link(),
                                   options, control);
      },
      [&] { return progress_line(scenario, control); }, control.stop);
  fmt::print("{}", report::render_screen(result.value()));
  return exit_status(result.value().judgement.verdict);
}

}  // namespace hilbench::cli
