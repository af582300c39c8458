#pragma once

// The options that several commands share.

#include "hil/tools/command/command.hpp"
#include "hil/tools/command/connection.hpp"
#include "hil/tools/command/read_arguments.hpp"

namespace hilbench::command {

[[nodiscard]] Option set_option(std::vector<std::string>& overrides);
[[nodiscard]] Option can_id_option(std::string& can_id);
[[nodiscard]] Options link_options(LinkArguments& link);
[[nodiscard]] Options read_options(ReadArguments& read);

}  // namespace hilbench::command
