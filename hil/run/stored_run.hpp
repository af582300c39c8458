#pragma once

#include <filesystem>

#include "hil/analysis/result.hpp"

namespace hilbench::run {

/// Measures and judges a run again from its folder. A run that left no summary is incomplete.
/// Throws InputError.
[[nodiscard]] analysis::Result load_run(const std::filesystem::path& folder);

/// Writes report.html, and summary.json unless there is one. Throws std::system_error.
void write_reports(const analysis::Result& result);

}  // namespace hilbench::run
