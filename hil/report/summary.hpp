#pragma once

#include <string>

#include "hil/analysis/result.hpp"

namespace hilbench::report {

inline constexpr int summary_format_version = 1;

/// The text of summary.json.
[[nodiscard]] std::string render_summary(const analysis::Result& result);

}  // namespace hilbench::report
