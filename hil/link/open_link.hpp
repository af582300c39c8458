#pragma once

#include <memory>
#include <string>
#include <string_view>

#include "hil/link/link.hpp"

namespace hilbench::link {

/// A link as the user names it, such as "serial:/dev/ttyUSB0@468750".
struct Address {
  enum class Kind { virtual_uart, inproc, serial, exec };

  Kind kind = Kind::virtual_uart;
  std::string text;
  std::string target;           ///< A device or a command.
  std::int64_t bits_per_s = 0;  ///< 0 if none was given.
};

/// Both throw InputError.
[[nodiscard]] Address parse_address(std::string_view text);
/// The link must be destroyed before the calling thread ends, which would kill its program.
[[nodiscard]] std::unique_ptr<Link> open_link(const Address& address);

}  // namespace hilbench::link
