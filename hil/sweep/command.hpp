#pragma once

#include "hil/command/command.hpp"
#include "hil/scenario/scenario.hpp"

namespace hilbench::sweep {

/// What can be said of a scenario before it is run.
using Review = std::vector<std::string> (*)(const scenario::Scenario&);

[[nodiscard]] command::Command sweep_command(Review review);

}  // namespace hilbench::sweep
