#include <fmt/format.h>
#include <spdlog/spdlog.h>

#include "hil/cli/commands.hpp"
#include "hil/compare/comparison_report.hpp"
#include "hil/support/folder_name.hpp"
#include "hil/support/line_reader.hpp"
#include "hil/trace/stored_times.hpp"

namespace hilbench::cli {
namespace {

/// Whether hilbench wrote it, by `run` or by `import`. A pipe cannot be looked into.
bool is_clean(const std::filesystem::path& path) {
  std::error_code ignored;
  if (!std::filesystem::is_regular_file(path, ignored)) {
    return std::filesystem::is_directory(path, ignored);
  }
  return LineReader(path).next().value_or("").starts_with("time_s,");
}

compare::CompareSettings settings_of(const CompareArguments& arguments) {
  return {{option_value("--abs", arguments.absolute, Unit::any).value_or(0),
           option_value("--rel", arguments.relative, Unit::fraction).value_or(0),
           option_value("--range", arguments.range, Unit::fraction).value_or(0),
           option_value("--time", arguments.time, Unit::second).value_or(0)},
          arguments.signals,
          arguments.align || !arguments.align_level.empty(),
          option_value("--align-level", arguments.align_level, Unit::any, -HUGE_VAL),
          option_value("--from", arguments.from, Unit::second, -HUGE_VAL).value_or(-HUGE_VAL),
          option_value("--to", arguments.to, Unit::second, -HUGE_VAL).value_or(HUGE_VAL)};
}

void write_pictures(const compare::Comparison& comparison, const std::filesystem::path& folder) {
  int number = 0;
  for (const compare::SignalComparison& signal : comparison.signals) {
    const std::string name = fmt::format("{}-{}", ++number, slug(signal.test_name));
    if (signal.points > 0) {
      write_file(folder / (name + ".svg"), compare::render_tube_overview(signal));
    }
    if (signal.outside > 0) {
      write_file(folder / (name + "-first.svg"), compare::render_tube_detail(signal));
    }
  }
}

}  // namespace

ExitStatus compare_command(const CompareArguments& arguments) {
  const imports::ReadOptions given = arguments.read.resolve(arguments.can_id);
  const bool reference_is_clean = is_clean(arguments.reference);
  const bool only_test_is_clean = !reference_is_clean && is_clean(arguments.test);
  const compare::Comparison comparison = compare::compare(
      [&] {
        return trace::open_trace(arguments.reference,
                                 reference_is_clean ? imports::ReadOptions{} : given);
      },
      [&] {
        return trace::open_trace(arguments.test,
                                 only_test_is_clean ? imports::ReadOptions{} : given);
      },
      settings_of(arguments));
  fmt::print("{}", arguments.json ? compare::render_comparison_json(comparison)
                                  : compare::render_comparison_text(comparison));

  const bool passed = comparison.failure.empty();
  if (!arguments.out.empty() || (!passed && !arguments.json)) {
    const std::filesystem::path folder =
        arguments.out.empty() ? default_folder("compare").string() : arguments.out;
    try {
      write_pictures(comparison, folder);
      if (!arguments.json) fmt::print("Pictures in {}\n", folder.string());
    } catch (const std::system_error& error) {
      spdlog::warn("no pictures: {}", error.what());
    }
  }
  return passed ? ExitStatus::pass : ExitStatus::fail;
}

}  // namespace hilbench::cli
