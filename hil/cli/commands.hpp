#pragma once

#include <string>
#include <vector>

#include "hil/analysis/result.hpp"
#include "hil/cli/connection.hpp"
#include "hil/cli/read_arguments.hpp"

namespace hilbench::cli {

enum class ExitStatus { pass = 0, fail = 1, bad_input = 2, inconclusive = 3 };

[[nodiscard]] inline ExitStatus exit_status(Verdict verdict) {
  if (verdict == Verdict::pass) return ExitStatus::pass;
  return verdict == Verdict::fail ? ExitStatus::fail : ExitStatus::inconclusive;
}

struct RunArguments {
  std::vector<std::string> paths;
  LinkArguments link;
  std::string mode;
  std::vector<std::string> overrides;
  std::string out;
  std::string junit;
  std::size_t jobs = 0;
  int port = -1;
  bool overwrite = false;
  bool live = false;
  bool forever = false;
};

struct InitArguments {
  std::string file = "scenario.yaml";
};

struct ReplayArguments {
  std::string recording;
  std::string scenario;
  LinkArguments link;
  ReadArguments read;
  std::vector<std::string> overrides;
  std::string absolute;
  bool plant = false;
  bool accept = false;
};

struct CompareArguments {
  std::string reference;
  std::string test;
  ReadArguments read;
  std::string can_id;
  std::vector<std::string> signals;
  std::string absolute, relative, range, time;
  std::string from, to;
  std::string align_level;
  std::string out;
  bool align = false;
  bool json = false;
};

struct ImportArguments {
  std::string file;
  ReadArguments read;
  std::string can_id;
};

struct ReportArguments {
  std::string folder;
};

struct DesignArguments {
  std::string scenario;
  std::vector<std::string> overrides;
  std::string out;
  bool json = false;
};

struct SweepArguments {
  std::string scenario;
  std::vector<std::string> variations;
  std::vector<std::string> overrides;
  LinkArguments link;
  std::size_t trials = 20;
  std::size_t jobs = 0;
  std::string out;
  bool overwrite = false;
};

struct LatencyArguments {
  LinkArguments link;
  std::string rate;
  std::string duration;
  std::vector<std::string> limits;
  std::string least_rate;
  std::string out;
  bool no_search = false;
  bool json = false;
};

struct DoctorArguments {};

// Each command throws InputError for a wrong command line or file.

ExitStatus init_command(const InitArguments& arguments);
ExitStatus run_command(const RunArguments& arguments);
ExitStatus replay_command(const ReplayArguments& arguments);
ExitStatus compare_command(const CompareArguments& arguments);
ExitStatus import_command(const ImportArguments& arguments);
ExitStatus report_command(const ReportArguments& arguments);
ExitStatus design_command(const DesignArguments& arguments);
ExitStatus sweep_command(const SweepArguments& arguments);
ExitStatus latency_command(const LatencyArguments& arguments);
ExitStatus probe_command(const LinkArguments& arguments);
ExitStatus doctor_command(const DoctorArguments& arguments);

}  // namespace hilbench::cli
