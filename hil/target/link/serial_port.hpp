#pragma once

#include <memory>
#include <string>

#include "hil/target/link/stream.hpp"

namespace hilbench::link {

/// Opens a serial port or a pty for exclusive use: raw, 8N1, no flow control. A pty needs no
/// rate. Throws InputError.
[[nodiscard]] std::unique_ptr<Stream> open_serial_port(const std::string& path, std::int64_t baud);

}  // namespace hilbench::link
