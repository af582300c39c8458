#pragma once

#include <filesystem>
#include <optional>

#include "hil/analysis/measurements.hpp"
#include "hil/loop/loop.hpp"
#include "hil/loop/scheduling.hpp"

namespace hilbench::analysis {

enum class Verdict { pass, fail, inconclusive };
inline constexpr std::array<std::string_view, 3> verdict_names{"pass", "fail", "inconclusive"};

[[nodiscard]] inline std::string_view name_of(Verdict verdict) {
  return verdict_names.at(static_cast<std::size_t>(verdict));
}

struct Judgement {
  Verdict verdict = Verdict::inconclusive;
  std::string reason;
};

struct Host {
  std::string kernel = "unknown";
  std::string machine = "unknown";
  unsigned cores = 0;
};

/// All that is known of one run.
struct Result {
  explicit Result(scenario::Scenario ran) : scenario(std::move(ran)) {}

  scenario::Scenario scenario;
  Measurements measurements;
  std::vector<Checked> requirements;
  std::string link;
  link::Counters link_counters;
  bool on_this_host = false;
  std::optional<loop::Firmware> firmware;  ///< Absent if it was never greeted.
  std::optional<loop::Grants> grants;      ///< Absent in lockstep.
  loop::Outcome outcome;
  std::string ending_detail;
  std::vector<std::string> warnings;
  std::optional<std::vector<std::string>> stored_notes;  ///< Of a run that was read back.
  std::optional<Verdict> in_lockstep;  ///< If a disturbed run was repeated that way.
  Judgement judgement;
  Host host;
  std::filesystem::path folder;  ///< Empty if nothing was written.
};

}  // namespace hilbench::analysis
