#pragma once

#include "hil/tools/command/command.hpp"

namespace hilbench::latency {

[[nodiscard]] command::Command latency_command();
[[nodiscard]] command::Command doctor_command();

}  // namespace hilbench::latency
