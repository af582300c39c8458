#include <fmt/format.h>

#include "hil/tools/command/common_options.hpp"
#include "hil/tools/command/supervisor.hpp"
#include "hil/tools/probe/command.hpp"
#include "hil/tools/probe/probe.hpp"

namespace hilbench::probe {
namespace {

command::ExitStatus do_probe(const command::LinkArguments& arguments) {
  std::atomic<bool> stop{false};
  std::vector<Finding> findings;
  command::supervise(
      [&] {
        findings = probe_firmware({command::Connection(arguments).link(), system_clock(), stop});
      },
      [] { return std::string(); }, stop);

  constexpr std::array state_names{"ok", "FAULT", "-", "-"};
  int faults = 0;
  std::string cut_short = stop ? "interrupted" : "";
  for (const Finding& finding : findings) {
    fmt::print("{:<6} {:<18} {}\n", state_names.at(static_cast<std::size_t>(finding.state)),
               finding.check, finding.words);
    if (finding.state == Finding::State::fault) ++faults;
    if (finding.state == Finding::State::cut_short) cut_short = finding.words;
  }
  if (faults > 0) {
    fmt::print("\nFAIL: {} of {} checks found a fault.\n", faults, findings.size());
    return command::ExitStatus::fail;
  }
  if (!cut_short.empty()) {
    fmt::print("\nINCONCLUSIVE: {}.\n", cut_short);
    return command::ExitStatus::inconclusive;
  }
  fmt::print("\nPASS: the firmware speaks the protocol.\n");
  return command::ExitStatus::pass;
}

}  // namespace

command::Command probe_command() {
  return command::make_command("probe", "Check firmware against the protocol",
                               command::link_options, do_probe);
}

}  // namespace hilbench::probe
