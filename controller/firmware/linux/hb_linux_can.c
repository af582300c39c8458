#include <errno.h>
#include <linux/can.h>
#include <net/if.h>
#include <poll.h>
#include <sys/socket.h>
#include <unistd.h>

#include "hb_linux_port.h"

static void send_frame(void* context, const hb_message* message) {
  const hb_linux_port* state = context;
  struct can_frame frame = {.can_id = (canid_t)state->can_base + message->type,
                            .len = HB_PAYLOAD_OCTETS};
  hb_payload_write(message, frame.data);
  /* A full queue drops the frame, as a CAN controller would; the bench counts the loss. */
  (void)send(state->can_socket, &frame, sizeof frame, MSG_DONTWAIT);
}

static hb_port_event receive_frame(void* context, hb_message* message) {
  const hb_linux_port* state = context;
  struct pollfd input = {state->can_socket, POLLIN, 0};
  if (poll(&input, 1, HB_LINUX_IDLE_WAIT_MS) <= 0) return HB_PORT_IDLE;
  struct can_frame frame;
  if (read(state->can_socket, &frame, sizeof frame) != (ssize_t)sizeof frame) {
    return errno == EINTR ? HB_PORT_IDLE : HB_PORT_CLOSED;
  }
  if (frame.can_id - state->can_base >= HB_TYPE_COUNT || frame.len != HB_PAYLOAD_OCTETS) {
    return HB_PORT_IDLE;
  }
  message->type = (uint16_t)(frame.can_id - state->can_base);
  hb_payload_read(message, frame.data);
  return HB_PORT_MESSAGE;
}

bool hb_linux_port_open_can(hb_linux_port* state, const char* interface, uint16_t can_base,
                            hb_port* port) {
  const struct sockaddr_can address = {.can_family = AF_CAN,
                                       .can_ifindex = (int)if_nametoindex(interface)};
  if (address.can_ifindex == 0) return false;
  state->can_base = can_base;
  state->can_socket = socket(PF_CAN, SOCK_RAW, CAN_RAW);
  const hb_port opened = {{state, send_frame, hb_linux_ticks, 1000u}, receive_frame};
  *port = opened;
  return state->can_socket >= 0 &&
         bind(state->can_socket, (const struct sockaddr*)&address, sizeof address) == 0;
}
