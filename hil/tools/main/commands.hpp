#pragma once

#include "hil/tools/command/command.hpp"

namespace hilbench::cli {

[[nodiscard]] command::Command init_command();
[[nodiscard]] command::Command run_command();
[[nodiscard]] command::Command replay_command();
[[nodiscard]] command::Command import_command();
[[nodiscard]] command::Command report_command();

}  // namespace hilbench::cli
