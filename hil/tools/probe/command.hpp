#pragma once

#include "hil/tools/command/command.hpp"

namespace hilbench::probe {

[[nodiscard]] command::Command probe_command();

}  // namespace hilbench::probe
