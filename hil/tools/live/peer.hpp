#pragma once

#include <sys/types.h>

#include <optional>
#include <string>

namespace hilbench::live {

struct Endpoint {
  std::string address;  ///< IPv4, with dots.
  int port = 0;
};

/// The user whose socket on this machine is connected from `client` to `server`, as the kernel
/// tells through sock_diag(7). Nothing if it does not tell, or if no process holds that socket.
[[nodiscard]] std::optional<uid_t> owner_of_client(const Endpoint& client, const Endpoint& server);

}  // namespace hilbench::live
