#pragma once

#include <string>

#include "hil/analysis/envelope.hpp"

namespace hilbench::report {

/// Output voltage as '*' over its reference as '-', in plain ASCII and at most 80 columns.
[[nodiscard]] std::string plot_voltage(const analysis::Envelope& output_V,
                                       const analysis::Envelope& reference_V);

}  // namespace hilbench::report
