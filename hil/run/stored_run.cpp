#include "hil/run/stored_run.hpp"

#include "hil/analysis/verdict.hpp"
#include "hil/report/run_page.hpp"
#include "hil/report/summary.hpp"
#include "hil/run/run_folder.hpp"
#include "hil/scenario/reader.hpp"
#include "hil/support/line_reader.hpp"
#include "hil/support/output_file.hpp"
#include "hil/trace/columns.hpp"

namespace hilbench::run {
namespace {

/// A run that never started leaves only a header, which is no table.
bool has_rows(const std::filesystem::path& trace) {
  LineReader reader(trace);
  return reader.next() && reader.next();
}

}  // namespace

analysis::Result load_run(const std::filesystem::path& folder) {
  require_run_folder(folder);
  analysis::Result result(scenario::load_scenario(folder / scenario_file));
  result.folder = folder;
  result.link = "unknown";
  result.outcome.ending = loop::Ending::unfinished;
  const bool has_summary = std::filesystem::exists(folder / summary_file);
  if (has_summary) report::read_summary(folder / summary_file, result);

  if (has_rows(folder / trace_file)) {
    const std::unique_ptr<trace::Source> source = trace::open_source(folder);
    trace::RowReader reader(*source, result.scenario.timing);
    result.measurements = analysis::Measurements(result.scenario, reader.log_names());
    for (loop::Row row; reader.next(row);) {
      result.measurements.add(row);
      if (has_summary) continue;
      result.outcome.samples = row.index + 1;
      result.outcome.step = row.index * result.scenario.timing.sample_steps;
    }
    result.warnings = source->notes();
  }
  result.requirements = check_requirements(result);
  result.judgement = judge(result);
  return result;
}

void write_reports(const analysis::Result& result) {
  write_file(result.folder / report_file, report::render_run_page(result));
  // Last, so that a summary that says "pass" vouches for the whole folder.
  if (!std::filesystem::exists(result.folder / summary_file)) {
    write_file(result.folder / summary_file, report::render_summary(result));
  }
}

}  // namespace hilbench::run
