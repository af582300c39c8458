#include <fmt/format.h>

#include "hil/command/common_options.hpp"
#include "hil/command/supervisor.hpp"
#include "hil/report/wording.hpp"
#include "hil/run/run.hpp"
#include "hil/run/run_folder.hpp"
#include "hil/run/suite.hpp"
#include "hil/scenario/reader.hpp"
#include "hil/support/folder_name.hpp"
#include "hil/support/output_file.hpp"
#include "hil/support/output_folder.hpp"
#include "hil/support/text.hpp"
#include "hil/sweep/command.hpp"
#include "hil/sweep/sweep_report.hpp"
#include "hil/sweep/worst_search.hpp"
#include "plant/random.hpp"

namespace hilbench::sweep {
namespace {

/// "plant.components.L1=+-10%" is about whatever value the circuit gives L1.
std::string with_centre(const std::string& variation, const scenario::Scenario& base) {
  const std::string text = replace_all(variation, "\u00B1", "+-");
  const std::size_t equals = text.find("=+-");
  if (equals == std::string::npos) return variation;
  for (const std::string& assignment : component_assignments(base)) {
    if (lower_case(assignment).starts_with(lower_case(text.substr(0, equals + 1)))) {
      return text.substr(0, equals) + assignment.substr(equals) + text.substr(equals + 1);
    }
  }
  return variation;
}

struct SweepArguments {
  std::string scenario;
  std::vector<std::string> variations;
  std::vector<std::string> overrides;
  command::LinkArguments link;
  std::size_t trials = 20;
  std::size_t jobs = 0;
  std::string out;
  bool overwrite = false;
  bool worst = false;
};

/// Every combination of the listed values, with each tolerance at its centre.
std::vector<std::vector<double>> combinations_of(const Sweep& sweep, std::size_t runs_of_each) {
  std::vector<std::vector<double>> combinations{std::vector<double>(sweep.variations.size())};
  for (const std::size_t key : sweep.keys_that(true)) {
    const std::size_t count = sweep.variations[key].listed.size();
    if (combinations.size() * count * runs_of_each > max_sweep_points) {
      throw InputError({"--vary"}, fmt::format("that makes more than {} runs", max_sweep_points),
                       "Use fewer values");
    }
    for (const std::vector<double>& places : std::exchange(combinations, {})) {
      for (std::size_t i = 0; i < count; ++i) {
        combinations.emplace_back(places)[key] = static_cast<double>(i);
      }
    }
  }
  return combinations;
}

/// The draws are the same in every combination, so that they compare like with like.
void draw_points(Sweep& sweep, std::size_t trials, const scenario::Scenario& base) {
  const std::vector<std::size_t> drawn_keys = sweep.keys_that(false);
  if (drawn_keys.empty()) trials = 1;
  for (std::vector<double> places : combinations_of(sweep, trials)) {
    for (std::size_t trial = 0; trial < trials; ++trial) {
      for (const std::size_t key : drawn_keys) {
        places[key] = 2 * plant::uniform_draw(base.stream_seed(128 + key % 128), trial) - 1;
      }
      sweep.points.push_back(sweep.point_at(places));
    }
  }
}

std::vector<std::string> repeating_words(const SweepArguments& arguments) {
  std::vector<std::string> words{
      "hilbench",
      "run",
      (arguments.scenario.starts_with('-') ? "./" : "") + arguments.scenario,
      "--mode",
      "lockstep",
      "--link",
      arguments.link.address.empty() ? "inproc" : arguments.link.address};
  if (!arguments.link.can_id.empty()) {
    words.insert(words.end(), {"--can-id", arguments.link.can_id});
  }
  for (const std::string& each : arguments.overrides) words.insert(words.end(), {"--set", each});
  return words;
}

Sweep plan_sweep(const SweepArguments& arguments, const scenario::Scenario& base) {
  const scenario::Node resolved = scenario::parse_document(base.resolved_yaml, arguments.scenario);
  Sweep sweep{base.name, {}, base.requirements, arguments.worst, repeating_words(arguments)};
  for (const std::string& text : arguments.variations) {
    const Variation variation = parse_variation(with_centre(text, base), resolved, arguments.worst);
    if (const std::vector<std::string> keys = sweep.key_names();
        std::count(keys.begin(), keys.end(), variation.key) > 0) {
      throw InputError({"--vary " + variation.key}, "that key is varied twice", "Give it once");
    }
    sweep.variations.push_back(variation);
  }
  if (!arguments.worst) {
    draw_points(sweep, arguments.trials, base);
  } else if (sweep.keys_that(false).empty()) {
    throw InputError({"--worst"}, "there is no range to search",
                     "Vary a key as in +-10% or 18V..36V");
  } else if (sweep.requirements.empty()) {
    throw InputError({"--worst"}, "the scenario has no requirement, and so no margin",
                     "Add one under expect");
  }
  return sweep;
}

Measured measured_by(const analysis::Checked& checked) {
  using State = analysis::Checked::State;
  const scenario::Requirement& wanted = checked.requirement;
  Measured measured{.value = checked.value, .is_met = checked.state == State::met};
  if (checked.value && std::isfinite(*checked.value)) {
    measured.margins = {*checked.value - wanted.least.value_or(-HUGE_VAL),
                        wanted.most.value_or(HUGE_VAL) - *checked.value};
  }
  if (checked.state == State::failed && measured.margin() >= 0) {
    measured = {.margins = {-HUGE_VAL, -HUGE_VAL}};
  }
  return measured;
}

void run_point(SweepPoint& point, const std::vector<std::string>& keys, scenario::Node document,
               const command::LinkArguments& link, Review review, run::Control& control) {
  try {
    for (std::size_t key = 0; key < keys.size(); ++key) {
      apply_override(document, keys[key] + "=" + point.values[key], "--vary");
    }
    apply_override(document, "timing.mode=lockstep");
    scenario::Scenario scenario = read_scenario(document);
    for (const std::string& warning : review(scenario)) scenario.warnings.push_back(warning);
    const analysis::Result result = run::run_scenario(
        scenario, command::Connection(link, "inproc", scenario.controller.example).link(), {},
        control);
    point.notes = report::describe_notes(result);
    point.judgement = result.judgement;
    for (const analysis::Checked& checked : result.requirements) {
      point.measured.push_back(measured_by(checked));
    }
  } catch (const InputError& error) {
    point.refused = true;
    point.judgement.reason = error.what();
  }
}

command::ExitStatus do_sweep(const SweepArguments& arguments, Review review) {
  scenario::Node document = scenario::read_extended(arguments.scenario);
  for (const std::string& assignment : arguments.overrides) apply_override(document, assignment);
  const scenario::Scenario base = read_scenario(document);
  refuse_endless(base);
  Sweep sweep = plan_sweep(arguments, base);

  const OutputFolder output(arguments.out, base.name + " sweep");
  const std::filesystem::path& folder = output.path();
  require_replaceable(folder / "sweep.csv", Product::sweep_table);
  require_replaceable(folder / "sweep.html", Product::page);
  if (!arguments.overwrite && (std::filesystem::exists(folder / "sweep.csv") ||
                               std::filesystem::exists(folder / "sweep.html"))) {
    throw InputError({folder.string()}, "it already holds a sweep",
                     "Choose another --out, or add --overwrite");
  }
  run::Control control;
  std::atomic<std::size_t> done{0};
  const std::size_t jobs =
      command::address_of(arguments.link, "inproc").is_private() ? arguments.jobs : 1;
  const RunPoints run_points = [&, keys = sweep.key_names()](std::span<SweepPoint> points) {
    run::in_parallel(points.size(), jobs, [&](std::size_t index) {
      if (!control.stop) run_point(points[index], keys, document, arguments.link, review, control);
      ++done;
    });
  };
  const std::string planned = sweep.is_search ? "" : fmt::format(" of {}", sweep.points.size());
  command::supervise(
      [&] {
        if (!sweep.is_search) return run_points(sweep.points);
        // A search takes at least the two ends of each range.
        for (const std::vector<double>& centre :
             combinations_of(sweep, 1 + 2 * sweep.keys_that(false).size())) {
          search_for_worst(sweep, centre, run_points);
        }
      },
      [&] { return fmt::format("{}{} runs done", done.load(), planned); }, control.stop);
  if (std::all_of(sweep.points.begin(), sweep.points.end(),
                  [](const SweepPoint& point) { return point.refused; })) {
    throw InputError(sweep.points[0].judgement.reason);
  }
  fmt::print("{}", render_sweep_text(sweep));
  write_file(folder / "sweep.csv", Product::sweep_table, render_sweep_csv(sweep));
  write_file(folder / "sweep.html", Product::page, render_sweep_page(sweep));
  fmt::print("Files in {}: sweep.html, sweep.csv\n", folder.string());
  return command::exit_status(judge_sweep(sweep).verdict);
}

command::Options sweep_options(SweepArguments& arguments) {
  return {{.name = "scenario",
           .value = &arguments.scenario,
           .help = "A scenario file",
           .required = true},
          {.name = "--vary",
           .value = &arguments.variations,
           .help = "1,2,5 or 1..5:0.5 or 1..16:*2 or +-10%; repeatable",
           .type_name = "KEY=VALUES",
           .required = true},
          {.name = "--trials",
           .value = &arguments.trials,
           .help = "Draws of the tolerances at each point (default: 20)",
           .range = {{1, 100'000}}},
          {.name = "--worst",
           .value = &arguments.worst,
           .help = "Search the tolerances, and FROM..TO, for the least margin",
           .excludes = {"--trials"}},
          command::set_option(arguments.overrides),
          {"--link", &arguments.link.address, "As for run (default: inproc)", "LINK"},
          command::can_id_option(arguments.link.can_id),
          {.name = "--jobs",
           .value = &arguments.jobs,
           .help = "Runs at once (default: one for each core)",
           .range = {{1, 1024}}},
          {"--out", &arguments.out, "Where to write (default: a new folder in runs/)", "DIR"},
          {"--overwrite", &arguments.overwrite, "Replace an earlier sweep in --out"}};
}

}  // namespace

command::Command sweep_command(Review review) {
  return command::make_command(
      "sweep", "Run a scenario over many values, and map where it passes", sweep_options,
      [review](const SweepArguments& arguments) { return do_sweep(arguments, review); });
}

}  // namespace hilbench::sweep
