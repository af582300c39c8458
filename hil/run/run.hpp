#pragma once

#include <atomic>
#include <filesystem>

#include "hil/analysis/result.hpp"

namespace hilbench::run {

/// Shared with the thread that watches a run.
struct Control {
  std::atomic<bool> stop{false};
  std::atomic<double> time_s{0};
  std::atomic<double> output_V{0};
  std::atomic<std::int64_t> missed{0};
};

struct Options {
  std::string link_name;         ///< For the record.
  std::filesystem::path folder;  ///< Empty to write no files.
  bool overwrite = false;
};

/// Runs a scenario on an open link; the calling thread becomes the loop thread. Throws InputError
/// if nothing could be run. Whatever goes wrong later is in the result's judgement.
[[nodiscard]] analysis::Result run_scenario(const scenario::Scenario& scenario, link::Link& link,
                                            const Options& options, Control& control);

}  // namespace hilbench::run
