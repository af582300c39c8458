#pragma once

#include "hil/tools/command/command.hpp"

namespace hilbench::design {

[[nodiscard]] command::Command design_command();

}  // namespace hilbench::design
