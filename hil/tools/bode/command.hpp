#pragma once

#include <complex>

#include "hil/scenario/scenario.hpp"
#include "hil/tools/command/command.hpp"

namespace hilbench::bode {

/// The loop's gain at a step and at those frequencies, as a model has it; empty if there is none.
using Predict = std::vector<std::complex<double>> (*)(const scenario::Scenario&, std::int64_t,
                                                      const std::vector<double>&);

[[nodiscard]] command::Command bode_command(Predict predict);

}  // namespace hilbench::bode
