#include "hb_linux_port.h"

#include <errno.h>
#include <poll.h>
#include <time.h>
#include <unistd.h>

#define IDLE_WAIT_MS 10

/* Like a UART, drops what cannot be sent: the bench counts the loss. */
static void flush(hb_linux_port* state) {
  size_t sent = 0;
  while (sent < state->unsent_count) {
    const ssize_t written = write(STDOUT_FILENO, state->unsent + sent, state->unsent_count - sent);
    if (written <= 0) break;
    sent += (size_t)written;
  }
  state->unsent_count = 0;
}

static void send_message(void* context, const hb_message* message) {
  hb_linux_port* state = context;
  if (state->unsent_count + HB_UART_FRAME_OCTETS > HB_LINUX_BUFFER_OCTETS) flush(state);
  hb_uart_encode(message, state->unsent + state->unsent_count);
  state->unsent_count = (uint16_t)(state->unsent_count + HB_UART_FRAME_OCTETS);
}

static hb_port_event receive_message(void* context, hb_message* message) {
  hb_linux_port* state = context;
  for (bool has_waited = false;; has_waited = true) {
    while (state->received_next < state->received_count) {
      const hb_octet octet = state->received[state->received_next++];
      if (hb_uart_parse(&state->parser, octet, message)) return HB_PORT_MESSAGE;
    }
    if (has_waited) return HB_PORT_IDLE;
    /* Everything that one read caused goes out in one write. */
    flush(state);
    struct pollfd input = {STDIN_FILENO, POLLIN, 0};
    if (poll(&input, 1, IDLE_WAIT_MS) <= 0) return HB_PORT_IDLE;
    const ssize_t count = read(STDIN_FILENO, state->received, sizeof state->received);
    if (count < 0 && (errno == EAGAIN || errno == EINTR)) return HB_PORT_IDLE;
    if (count <= 0) return HB_PORT_CLOSED;
    state->received_count = (uint16_t)count;
    state->received_next = 0;
  }
}

static uint32_t monotonic_ns(void* context) {
  (void)context;
  struct timespec now;
  (void)clock_gettime(CLOCK_MONOTONIC, &now);
  return (uint32_t)now.tv_sec * 1000000000u + (uint32_t)now.tv_nsec;
}

hb_port hb_linux_port_open(hb_linux_port* state) {
  hb_uart_parser_init(&state->parser);
  state->received_count = state->received_next = state->unsent_count = 0;
  const hb_port port = {{state, send_message, monotonic_ns, 1000u}, receive_message};
  return port;
}
