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
    "  virtual-can        the same, speaking CAN frames\n"
    "  inproc             the same, called directly\n"
    "  serial:PORT@BAUD   a board on a UART\n"
    "  can:INTERFACE      a board on SocketCAN\n"
    "  slcan:PORT@BITRATE a board behind a serial CAN adapter\n"
    "  exec:COMMAND       a program, on its standard input and output";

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

void add_link_options(CLI::App* command, LinkArguments& link) {
  command->add_option("--link", link.address, link_help)->type_name("LINK");
  command->add_option("--can-id", link.can_id, "The first of 16 CAN identifiers (default: 0x120)")
      ->type_name("ID");
  command->add_option("--wire-log", link.wire_log, "Record the traffic; CAN in candump's format")
      ->type_name("FILE");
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

void add_probe(CLI::App& app, ExitStatus& status) {
  const auto [command, arguments] =
      add_command(app, "probe", "Check firmware against the protocol", probe_command, status);
  add_link_options(command, *arguments);
}

void add_run(CLI::App& app, ExitStatus& status) {
  const auto [command, arguments] =
      add_command(app, "run", "Run a scenario against firmware", run_command, status);
  command->add_option("scenario", arguments->scenario, "A scenario file")->required();
  add_link_options(command, arguments->link);
  command->add_option("--mode", arguments->mode, "Override timing.mode")
      ->check(CLI::IsMember({"realtime", "lockstep"}));
  add_overrides(command, arguments->overrides);
  command->add_option("--out", arguments->out, "Where to write (default: a new folder in runs/)")
      ->type_name("DIR");
  command->add_flag("--overwrite", arguments->overwrite, "Replace an earlier run in --out");
}

ExitStatus dispatch(int argc, char** argv) {
  CLI::App app{"A hardware-in-the-loop bench for DC-DC converter firmware", "hilbench"};
  app.set_version_flag("--version", "hilbench " + std::string(version()));
  app.footer("Exit status: 0 pass, 1 fail, 2 wrong command line or file, 3 inconclusive.");
  app.require_subcommand(0, 1);
  ExitStatus status = ExitStatus::bad_input;
  add_run(app, status);
  add_design(app, status);
  add_probe(app, status);
  add_command(app, "doctor", "List serial ports and CAN interfaces", doctor_command, status);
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
    return static_cast<int>(hilbench::cli::dispatch(argc, argv));
  } catch (const hilbench::InputError& error) {
    spdlog::error("{}", error.what());
    return static_cast<int>(ExitStatus::bad_input);
  } catch (const std::exception& error) {
    spdlog::error("{}", error.what());
    return static_cast<int>(ExitStatus::inconclusive);
  }
}
