#pragma once

#include "hil/command/command.hpp"

namespace hilbench::compare {

[[nodiscard]] command::Command compare_command();

}  // namespace hilbench::compare
