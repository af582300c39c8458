#pragma once

#include "hil/analysis/comparison.hpp"

namespace hilbench::report {

[[nodiscard]] std::string render_comparison_text(const analysis::Comparison& comparison);
[[nodiscard]] std::string render_comparison_json(const analysis::Comparison& comparison);

/// SVG pictures of the test in its tube: all of it, and around the first point outside.
[[nodiscard]] std::string render_tube_overview(const analysis::SignalComparison& signal);
[[nodiscard]] std::string render_tube_detail(const analysis::SignalComparison& signal);

}  // namespace hilbench::report
