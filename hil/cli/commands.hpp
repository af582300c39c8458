#pragma once

#include <string>
#include <vector>

#include "hil/analysis/result.hpp"
#include "hil/cli/connection.hpp"

namespace hilbench::cli {

enum class ExitStatus { pass = 0, fail = 1, bad_input = 2, inconclusive = 3 };

[[nodiscard]] inline ExitStatus exit_status(analysis::Verdict verdict) {
  if (verdict == analysis::Verdict::pass) return ExitStatus::pass;
  return verdict == analysis::Verdict::fail ? ExitStatus::fail : ExitStatus::inconclusive;
}

struct RunArguments {
  std::string scenario;
  LinkArguments link;
  std::string mode;
  std::vector<std::string> overrides;
  std::string out;
  bool overwrite = false;
};

struct DesignArguments {
  std::string scenario;
  std::vector<std::string> overrides;
  std::string out;
  bool json = false;
};

struct DoctorArguments {};

// Each command throws InputError for a wrong command line or file.

ExitStatus run_command(const RunArguments& arguments);
ExitStatus design_command(const DesignArguments& arguments);
ExitStatus probe_command(const LinkArguments& arguments);
ExitStatus doctor_command(const DoctorArguments& arguments);

}  // namespace hilbench::cli
