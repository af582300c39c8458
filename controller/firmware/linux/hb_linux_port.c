#include "hb_linux_port.h"

#include <errno.h>
#include <poll.h>
#include <sys/socket.h>
#include <sys/time.h>
#include <termios.h>
#include <time.h>
#include <unistd.h>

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

static hb_octet* room_for(hb_linux_port* state, uint16_t count) {
  if (state->unsent_count + count > HB_LINUX_BUFFER_OCTETS) flush(state);
  state->unsent_count = (uint16_t)(state->unsent_count + count);
  return &state->unsent[state->unsent_count - count];
}

static void send_message(void* context, const hb_message* message) {
  hb_linux_port* state = context;
  if (state->slcan) {
    const hb_can_frame frame = hb_can_frame_of(message, state->can_base);
    (void)hb_slcan_encode(&frame, room_for(state, HB_SLCAN_FRAME_OCTETS));
  } else {
    hb_uart_encode(message, room_for(state, HB_UART_FRAME_OCTETS));
  }
}

static bool parse(hb_linux_port* state, hb_octet octet, hb_message* message) {
  if (!state->slcan) return hb_uart_parse(&state->parser, octet, message);
  hb_can_frame frame;
  const hb_slcan_event event = hb_slcan_parse(&state->slcan_parser, octet, &frame);
  /* An adapter acknowledges each command, and rings at a line that it cannot read. */
  if (event == HB_SLCAN_OTHER) *room_for(state, 1) = '\r';
  if (event == HB_SLCAN_MALFORMED) *room_for(state, 1) = '\a';
  return event == HB_SLCAN_FRAME && hb_can_message_of(&frame, state->can_base, message);
}

/* Returns 0 if nothing came in time, and -1 once the input has closed. */
static ssize_t read_input(hb_linux_port* state) {
  if (state->read_times_out) {
    const ssize_t count = read(STDIN_FILENO, state->received, sizeof state->received);
    if (count > 0) return count;
  }
  struct pollfd input = {STDIN_FILENO, POLLIN, 0};
  if (poll(&input, 1, HB_LINUX_IDLE_WAIT_MS) <= 0) return 0;
  const ssize_t count = read(STDIN_FILENO, state->received, sizeof state->received);
  if (count < 0 && (errno == EAGAIN || errno == EINTR)) return 0;
  return count > 0 ? count : -1;
}

static hb_port_event receive_message(void* context, hb_message* message) {
  hb_linux_port* state = context;
  for (bool has_waited = false;; has_waited = true) {
    while (state->received_next < state->received_count) {
      const hb_octet octet = state->received[state->received_next++];
      if (parse(state, octet, message)) return HB_PORT_MESSAGE;
    }
    if (has_waited) return HB_PORT_IDLE;
    /* Everything that one read caused goes out in one write. */
    flush(state);
    const ssize_t count = read_input(state);
    if (count <= 0) return count == 0 ? HB_PORT_IDLE : HB_PORT_CLOSED;
    state->received_count = (uint16_t)count;
    state->received_next = 0;
  }
}

uint32_t hb_linux_ticks(void* unused) {
  (void)unused;
  struct timespec now;
  (void)clock_gettime(CLOCK_MONOTONIC, &now);
  return (uint32_t)now.tv_sec * 1000000000u + (uint32_t)now.tv_nsec;
}

/* An input that is set to time out by itself spares a poll, and its timer, for each sample. */
static bool input_times_out(void) {
  struct termios settings;
  if (tcgetattr(STDIN_FILENO, &settings) == 0) {
    return (settings.c_lflag & ICANON) == 0 && settings.c_cc[VMIN] == 0 && settings.c_cc[VTIME] > 0;
  }
  struct timeval timeout;
  socklen_t size = sizeof timeout;
  return getsockopt(STDIN_FILENO, SOL_SOCKET, SO_RCVTIMEO, &timeout, &size) == 0 &&
         timeout.tv_sec == 0 && timeout.tv_usec > 0;
}

hb_port hb_linux_port_open(hb_linux_port* state) {
  hb_uart_parser_init(&state->parser);
  state->slcan = false;
  state->read_times_out = input_times_out();
  state->received_count = state->received_next = state->unsent_count = 0;
  const hb_port port = {{state, send_message, hb_linux_ticks, 1000u}, receive_message};
  return port;
}

hb_port hb_linux_port_open_slcan(hb_linux_port* state, uint16_t can_base) {
  const hb_port port = hb_linux_port_open(state);
  hb_slcan_parser_init(&state->slcan_parser);
  state->slcan = true;
  state->can_base = can_base;
  return port;
}
