#include <fmt/format.h>

#include "hil/cli/commands.hpp"
#include "hil/cli/supervisor.hpp"
#include "hil/probe/probe.hpp"

namespace hilbench::cli {

ExitStatus probe_command(const LinkArguments& arguments) {
  using State = probe::Finding::State;
  std::atomic<bool> stop{false};
  std::vector<probe::Finding> findings;
  supervise(
      [&] {
        findings = probe::probe_firmware({Connection(arguments).link(), system_clock(), stop});
      },
      [] { return std::string(); }, stop);

  constexpr std::array state_names{"ok", "FAULT", "-", "-"};
  int faults = 0;
  std::string cut_short = stop ? "interrupted" : "";
  for (const probe::Finding& finding : findings) {
    fmt::print("{:<6} {:<18} {}\n", state_names.at(static_cast<std::size_t>(finding.state)),
               finding.check, finding.words);
    if (finding.state == State::fault) ++faults;
    if (finding.state == State::cut_short) cut_short = finding.words;
  }
  if (faults > 0) {
    fmt::print("\nFAIL: {} of {} checks found a fault.\n", faults, findings.size());
    return ExitStatus::fail;
  }
  if (!cut_short.empty()) {
    fmt::print("\nINCONCLUSIVE: {}.\n", cut_short);
    return ExitStatus::inconclusive;
  }
  fmt::print("\nPASS: the firmware speaks the protocol.\n");
  return ExitStatus::pass;
}

}  // namespace hilbench::cli
