#include "hil/tools/live/peer.hpp"

#include <arpa/inet.h>
#include <linux/inet_diag.h>
#include <linux/netlink.h>
#include <linux/sock_diag.h>
#include <sys/socket.h>

#include "hil/core/support/descriptor.hpp"

namespace hilbench::live {

std::optional<uid_t> owner_of_client(const Endpoint& client, const Endpoint& server) {
  struct {
    nlmsghdr head;
    inet_diag_req_v2 body;
  } query{
      {.nlmsg_len = sizeof query, .nlmsg_type = SOCK_DIAG_BY_FAMILY, .nlmsg_flags = NLM_F_REQUEST},
      {.sdiag_family = AF_INET, .sdiag_protocol = IPPROTO_TCP, .idiag_states = ~0U}};
  inet_diag_sockid& id = query.body.id;
  id.idiag_sport = htons(static_cast<std::uint16_t>(client.port));
  id.idiag_dport = htons(static_cast<std::uint16_t>(server.port));
  id.idiag_cookie[0] = id.idiag_cookie[1] = INET_DIAG_NOCOOKIE;
  if (inet_pton(AF_INET, client.address.c_str(), id.idiag_src) != 1 ||
      inet_pton(AF_INET, server.address.c_str(), id.idiag_dst) != 1) {
    return std::nullopt;
  }

  struct {
    nlmsghdr head;
    inet_diag_msg body;
  } reply{};
  // The kernel answers within send(), so nothing is waited for.
  const Descriptor kernel(socket(AF_NETLINK, SOCK_DGRAM | SOCK_CLOEXEC, NETLINK_SOCK_DIAG));
  if (kernel.get() < 0 || send(kernel.get(), &query, sizeof query, 0) != sizeof query ||
      recv(kernel.get(), &reply, sizeof reply, MSG_DONTWAIT) != sizeof reply ||
      reply.head.nlmsg_type != SOCK_DIAG_BY_FAMILY) {
    return std::nullopt;
  }
  // Where the connection is gone, the kernel answers for any socket that listens on that port.
  if (reply.body.id.idiag_dport != id.idiag_dport) return std::nullopt;
  // A socket that was closed has no inode, and may be listed as root's whoever opened it.
  if (reply.body.idiag_inode == 0) return std::nullopt;
  return reply.body.idiag_uid;
}

}  // namespace hilbench::live
