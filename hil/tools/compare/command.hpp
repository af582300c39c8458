#pragma once

#include "hil/tools/command/command.hpp"

namespace hilbench::compare {

[[nodiscard]] command::Command compare_command();

}  // namespace hilbench::compare
