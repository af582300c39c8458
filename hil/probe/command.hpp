#pragma once

#include "hil/command/command.hpp"

namespace hilbench::probe {

[[nodiscard]] command::Command probe_command();

}  // namespace hilbench::probe
