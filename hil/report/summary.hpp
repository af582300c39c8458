#pragma once

#include <string>

#include "hil/analysis/result.hpp"

namespace hilbench::report {

inline constexpr int summary_format_version = 1;

/// The text of summary.json.
[[nodiscard]] std::string render_summary(const analysis::Result& result);

/// Fills in what a trace cannot tell: how the run ended and was judged, the firmware, the link and
/// the host. Throws InputError.
void read_summary(const std::filesystem::path& path, analysis::Result& result);

}  // namespace hilbench::report
