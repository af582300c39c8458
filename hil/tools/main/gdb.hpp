#pragma once

#include <string>

#include "hil/scenario/scenario.hpp"
#include "hil/tools/command/connection.hpp"

namespace hilbench::cli {

/// For --gdb. Replaces this process with gdb, which runs the same command again; there it returns,
/// and has told `link` where to stop. Throws InputError.
void enter_gdb(const std::string& time, const scenario::Scenario& scenario,
               command::LinkArguments& link);

}  // namespace hilbench::cli
