#pragma once

#include "hil/command/command.hpp"

namespace hilbench::sweep {

[[nodiscard]] command::Command sweep_command();

}  // namespace hilbench::sweep
