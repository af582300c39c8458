#include <spdlog/sinks/stdout_color_sinks.h>
#include <spdlog/spdlog.h>

#include <CLI/CLI.hpp>
#include <csignal>

#include "hil/cli/commands.hpp"
#include "hil/support/version.hpp"

namespace hilbench::cli {
namespace {

constexpr const char* link_help =
    "Where the controller is:\n"
    "  virtual            our firmware in a process of its own (default)\n"
    "  virtual,pty        the same, behind a pty\n"
    "  virtual-can        the same, speaking CAN frames\n"
    "  inproc             the same, called directly\n"
    "  serial:PORT@BAUD   a board on a UART\n"
    "  can:INTERFACE      a board on SocketCAN\n"
    "  slcan:PORT@BITRATE a board behind a serial CAN adapter\n"
    "  exec:COMMAND       a program, on its standard input and output\n"
    "The first three can take a real link's timing, as in\n"
    "virtual@468750,delay=100us,jitter=20us,usb=1ms";

/// Adds a subcommand that fills in an Arguments and then calls `command` with it.
template <typename Arguments>
std::pair<CLI::App*, Arguments*> add_command(CLI::App& app, const char* name, const char* help,
                                             ExitStatus (*command)(const Arguments&),
                                             ExitStatus& status) {
  auto arguments = std::make_shared<Arguments>();
  CLI::App* subcommand = app.add_subcommand(name, help);
  subcommand->callback([arguments, command, &status] { status = command(*arguments); });
  return {subcommand, arguments.get()};
}

void add_overrides(CLI::App* command, std::vector<std::string>& overrides) {
  command->add_option("--set", overrides, "Override a scenario key, as in controller.gain=3")
      ->type_name("KEY=VALUE")
      ->allow_extra_args(false);
}

void add_can_id(CLI::App* command, std::string& can_id) {
  command->add_option("--can-id", can_id, "The first of 16 CAN identifiers (default: 0x120)")
      ->type_name("ID");
}

void add_read_options(CLI::App* command, ReadArguments& read) {
  const auto add = [command](const char* name, auto& value, const char* type, const char* help) {
    command->add_option(name, value, help)
        ->type_name(type)
        ->allow_extra_args(false)
        ->group("Reading a capture");
  };
  add("--column", read.options.columns, "NAME[=NEW]",
      "Keep this column, perhaps renamed; repeatable");
  add("--scale", read.options.scales, "NAME=FACTOR[:OFFSET]",
      "Multiply a column, then add; repeatable");
  add("--time-column", read.options.time_column, "NAME",
      "The column that holds time, by name or number");
  add("--time-unit", read.time_unit, "UNIT", "What that column counts, such as ms");
  add("--period", read.period, "TIME", "The time between rows, where no column holds it");
  add("--start", read.start, "TIME", "Move the first row to this time");
  command->add_flag("--decimal-comma", read.options.decimal_comma, "1,200 is 1.2")
      ->group("Reading a capture");
}

void add_link_options(CLI::App* command, LinkArguments& link) {
  command->add_option("--link", link.address, link_help)->type_name("LINK");
  add_can_id(command, link.can_id);
  command->add_option("--wire-log", link.wire_log, "Record the traffic; CAN in candump's format")
      ->type_name("FILE");
}

void add_replay(CLI::App& app, ExitStatus& status) {
  const auto [command, arguments] = add_command(
      app, "replay", "Feed a recording to firmware, or to the model", replay_command, status);
  command->add_option("recording", arguments->recording, "A run's folder, or a capture")
      ->required();
  CLI::Option* scenario =
      command
          ->add_option("--scenario", arguments->scenario, "The scenario that goes with a capture")
          ->type_name("FILE");
  add_link_options(command, arguments->link);
  CLI::Option* plant = command
                           ->add_flag("--plant", arguments->plant,
                                      "Feed the duties to the model, and compare voltages")
                           ->excludes("--link");
  add_overrides(command, arguments->overrides);
  command->add_option("--abs", arguments->absolute, "The largest difference that still matches")
      ->type_name("X");
  command
      ->add_flag("--accept", arguments->accept,
                 "Record again with this firmware, as the new baseline")
      ->excludes(plant, scenario);
  add_read_options(command, arguments->read);
}

void add_compare(CLI::App& app, ExitStatus& status) {
  const auto [command, arguments] =
      add_command(app, "compare", "Check that one trace stays in a tube around another",
                  compare_command, status);
  command->add_option("reference", arguments->reference, "A trace, a capture or a run's folder")
      ->required();
  command->add_option("test", arguments->test, "The same")->required();
  command->add_option("--signal", arguments->signals, "Compare only this signal; repeatable")
      ->type_name("NAME[=NAME]")
      ->allow_extra_args(false);
  command->add_option("--abs", arguments->absolute, "The tube's half-height")->type_name("X");
  command->add_option("--rel", arguments->relative, "The same, as a share of the local value")
      ->type_name("X");
  command->add_option("--range", arguments->range, "The same, as a share of the reference's range")
      ->type_name("X");
  command->add_option("--time", arguments->time, "The tube's half-width")->type_name("TIME");
  command->add_option("--from", arguments->from, "Ignore what comes before")->type_name("TIME");
  command->add_option("--to", arguments->to, "Ignore what comes after")->type_name("TIME");
  command->add_flag("--align", arguments->align, "Shift the test so that the first edges coincide");
  command
      ->add_option("--align-level", arguments->align_level,
                   "The level of that edge (default: mid-range)")
      ->type_name("X");
  command->add_option("--out", arguments->out, "Where to draw the tube")->type_name("DIR");
  command->add_flag("--json", arguments->json, "Print JSON, and draw only with --out");
  add_can_id(command, arguments->can_id);
  add_read_options(command, arguments->read);
}

void add_import(CLI::App& app, ExitStatus& status) {
  const auto [command, arguments] = add_command(
      app, "import", "Print a capture or a CAN log as clean CSV", import_command, status);
  command->add_option("file", arguments->file, "Its shape is recognised by content")->required();
  add_can_id(command, arguments->can_id);
  add_read_options(command, arguments->read);
}

void add_report(CLI::App& app, ExitStatus& status) {
  const auto [command, arguments] = add_command(
      app, "report", "Judge a stored run again and write its report", report_command, status);
  command->add_option("run", arguments->folder, "A run's folder")->required();
}

void add_design(CLI::App& app, ExitStatus& status) {
  const auto [command, arguments] = add_command(
      app, "design", "Analyse a scenario's loop without running it", design_command, status);
  command->add_option("scenario", arguments->scenario, "A scenario file")->required();
  add_overrides(command, arguments->overrides);
  command->add_option("--out", arguments->out, "Where to write the phase portraits")
      ->type_name("DIR");
  command->add_flag("--json", arguments->json, "Print JSON, and draw only with --out");
}

void add_sweep(CLI::App& app, ExitStatus& status) {
  const auto [command, arguments] =
      add_command(app, "sweep", "Run a scenario over many values, and map where it passes",
                  sweep_command, status);
  command->add_option("scenario", arguments->scenario, "A scenario file")->required();
  command
      ->add_option("--vary", arguments->variations,
                   "1,2,5 or 1..5:0.5 or 1..16:*2 or +-10%; repeatable")
      ->type_name("KEY=VALUES")
      ->required();
  command
      ->add_option("--trials", arguments->trials,
                   "Draws of the tolerances at each point (default: 20)")
      ->check(CLI::Range(1, 100'000));
  add_overrides(command, arguments->overrides);
  command->add_option("--link", arguments->link.address, "As for run (default: inproc)")
      ->type_name("LINK");
  add_can_id(command, arguments->link.can_id);
  command->add_option("--jobs", arguments->jobs, "Runs at once (default: one for each core)")
      ->check(CLI::Range(1, 1024));
  command->add_option("--out", arguments->out, "Where to write (default: a new folder in runs/)")
      ->type_name("DIR");
  command->add_flag("--overwrite", arguments->overwrite, "Replace an earlier sweep in --out");
}

void add_latency(CLI::App& app, ExitStatus& status) {
  const auto [command, arguments] =
      add_command(app, "latency", "Measure a link's round trip", latency_command, status);
  add_link_options(command, arguments->link);
  command->add_option("--rate", arguments->rate, "Samples a second (default: to suit the link)")
      ->type_name("HZ");
  command->add_option("--duration", arguments->duration, "How long to measure (default: 3 s)")
      ->type_name("TIME");
  command->add_option("--limit", arguments->limits, "Fail above this, as in p99=200us; repeatable")
      ->type_name("NAME=TIME")
      ->allow_extra_args(false);
  command->add_option("--min-rate", arguments->least_rate, "Fail if the sustainable rate is lower")
      ->type_name("HZ");
  command->add_flag("--no-search", arguments->no_search, "Do not look for the sustainable rate");
  command->add_option("--out", arguments->out, "Where to write the page")->type_name("DIR");
  command->add_flag("--json", arguments->json, "Print JSON, and write files only with --out");
}

void add_probe(CLI::App& app, ExitStatus& status) {
  const auto [command, arguments] =
      add_command(app, "probe", "Check firmware against the protocol", probe_command, status);
  add_link_options(command, *arguments);
}

void add_init(CLI::App& app, ExitStatus& status) {
  const auto [command, arguments] =
      add_command(app, "init", "Write a commented starter scenario", init_command, status);
  command->add_option("file", arguments->file, "Its name (default: scenario.yaml)");
}

void add_run(CLI::App& app, ExitStatus& status) {
  const auto [command, arguments] =
      add_command(app, "run", "Run scenarios against firmware", run_command, status);
  command->add_option("scenarios", arguments->paths, "Scenario files, or folders of them")
      ->required();
  add_link_options(command, arguments->link);
  command->add_option("--mode", arguments->mode, "Override timing.mode")
      ->check(CLI::IsMember({"realtime", "lockstep"}));
  add_overrides(command, arguments->overrides);
  command->add_option("--out", arguments->out, "Where to write (default: a new folder in runs/)")
      ->type_name("DIR");
  command->add_flag("--overwrite", arguments->overwrite, "Replace an earlier run in --out");
  CLI::Option* live = command->add_flag("--live", arguments->live,
                                        "Serve a scope with controls, on this machine only");
  command->add_option("--port", arguments->port, "Its port (default: 8335 if free; 0 for any)")
      ->check(CLI::Range(0, 65535))
      ->needs(live);
  command->add_flag("--forever", arguments->forever, "Go on until stopped");
  command->add_option("--junit", arguments->junit, "Also write JUnit XML")->type_name("FILE");
  command
      ->add_option("--jobs", arguments->jobs, "Lockstep runs at once (default: one for each core)")
      ->check(CLI::Range(1, 1024));
}

ExitStatus dispatch(int argc, char** argv) {
  CLI::App app{"A hardware-in-the-loop bench for DC-DC converter firmware", "hilbench"};
  app.set_version_flag("--version", "hilbench " + std::string(version()));
  app.footer("Exit status: 0 pass, 1 fail, 2 wrong command line or file, 3 inconclusive.");
  app.require_subcommand(0, 1);
  ExitStatus status = ExitStatus::bad_input;
  add_init(app, status);
  add_run(app, status);
  add_replay(app, status);
  add_compare(app, status);
  add_import(app, status);
  add_report(app, status);
  add_design(app, status);
  add_sweep(app, status);
  add_latency(app, status);
  add_probe(app, status);
  add_command(app, "doctor", "Check this machine's timing, and list its ports", doctor_command,
              status);
  try {
    app.parse(argc, argv);
  } catch (const CLI::ParseError& error) {
    return app.exit(error) == 0 ? ExitStatus::pass : ExitStatus::bad_input;
  }
  if (app.get_subcommands().empty()) std::cerr << app.help();
  return status;
}

}  // namespace
}  // namespace hilbench::cli

int main(int argc, char** argv) {
  using hilbench::cli::ExitStatus;
  // A file-size limit must show as a failed write, not kill the run.
  (void)std::signal(SIGXFSZ, SIG_IGN);
  try {
    spdlog::set_default_logger(spdlog::stderr_color_mt("hilbench"));
    spdlog::set_pattern("%^%l%$: %v");
    const ExitStatus status = hilbench::cli::dispatch(argc, argv);
    if (std::fflush(stdout) != 0) {
      throw std::system_error(errno, std::generic_category(), "cannot write the output");
    }
    return static_cast<int>(status);
  } catch (const hilbench::InputError& error) {
    spdlog::error("{}", error.what());
    return static_cast<int>(ExitStatus::bad_input);
  } catch (const std::exception& error) {
    spdlog::error("{}", error.what());
    return static_cast<int>(ExitStatus::inconclusive);
  }
}
