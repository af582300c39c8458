#pragma once

#include <memory>
#include <string>
#include <vector>

#include "hil/link/stream.hpp"

namespace hilbench::link {

// Each stream is a program's standard input and output. Destroying it ends the program, and
// everything that the program started.

/// The reference firmware for Linux. Throws InputError if it is not installed.
[[nodiscard]] std::unique_ptr<Stream> start_virtual_firmware(std::vector<std::string> arguments,
                                                             bool on_pty);

/// A command, as /bin/sh reads it.
[[nodiscard]] std::unique_ptr<Stream> start_command(const std::string& command);

}  // namespace hilbench::link
