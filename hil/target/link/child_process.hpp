#pragma once

#include <memory>
#include <string>
#include <vector>

#include "hil/target/link/stream.hpp"

namespace hilbench::link {

// Each stream is a program's standard input and output. Destroying it ends the program, and
// everything that the program started.

/// The reference firmware for Linux. Throws InputError if it is not installed.
[[nodiscard]] std::unique_ptr<Stream> start_virtual_firmware(std::vector<std::string> arguments,
                                                             bool on_pty);

/// A command, as /bin/sh reads it.
[[nodiscard]] std::unique_ptr<Stream> start_command(const std::string& command);

/// Whether a signal is one with which a user or the host ends a process, and so not its own fault.
[[nodiscard]] bool is_sent_from_outside(int signal) noexcept;
/// Such as "signal 11 (Segmentation fault)".
[[nodiscard]] std::string describe_signal(int signal);

}  // namespace hilbench::link
