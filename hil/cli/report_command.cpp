#include <fmt/format.h>

#include "hil/cli/commands.hpp"
#include "hil/report/screen.hpp"
#include "hil/run/stored_run.hpp"

namespace hilbench::cli {

ExitStatus report_command(const ReportArguments& arguments) {
  const analysis::Result result = run::load_run(arguments.folder);
  run::write_reports(result);
  fmt::print("{}", report::render_screen(result));
  return exit_status(result.judgement.verdict);
}

}  // namespace hilbench::cli
