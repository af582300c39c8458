/* The port for a Linux process. */
#ifndef HB_LINUX_PORT_H
#define HB_LINUX_PORT_H

#include "hb_main_loop.h"
#include "hb_slcan.h"

#ifdef __cplusplus
extern "C" {
#endif

#define HB_LINUX_BUFFER_OCTETS 1024u
#define HB_LINUX_IDLE_WAIT_MS 10

typedef struct {
  bool slcan;
  bool read_times_out;
  uint16_t can_base;
  int can_socket;
  hb_uart_parser parser;
  hb_slcan_parser slcan_parser;
  hb_octet received[HB_LINUX_BUFFER_OCTETS];
  uint16_t received_count, received_next;
  hb_octet unsent[HB_LINUX_BUFFER_OCTETS];
  uint16_t unsent_count;
} hb_linux_port;

/* Each port points into `state`. The first two talk on standard input and output, and close when
 * the input does: in UART frames, or as an slcan adapter with the firmware behind it. */
hb_port hb_linux_port_open(hb_linux_port* state);
hb_port hb_linux_port_open_slcan(hb_linux_port* state, uint16_t can_base);
/* On a SocketCAN interface. Returns false, with errno set, if it cannot be opened. */
bool hb_linux_port_open_can(hb_linux_port* state, const char* interface, uint16_t can_base,
                            hb_port* port);

/* The monotonic clock as a tick counter, at 1000 ticks a microsecond. */
uint32_t hb_linux_ticks(void* unused);

#ifdef __cplusplus
}
#endif

#endif
