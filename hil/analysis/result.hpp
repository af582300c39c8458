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

/// All that is known of one run.
struct Result {
  explicit Result(scenario::Scenario ran) : scenario(std::move(ran)), measurements(scenario) {}

  scenario::Scenario scenario;
  Measurements measurements;
  std::string link;
  link::Counters link_counters;
  std::optional<loop::Firmware> firmware;  ///< Absent if it was never greeted.
  std::optional<loop::Grants> grants;      ///< Absent in lockstep.
  loop::Outcome outcome;
  std::string ending_detail;
  std::vector<std::string> warnings;
  Judgement judgement;
  std::filesystem::path folder;  ///< Empty if nothing was written.
};

}  // namespace hilbench::analysis
