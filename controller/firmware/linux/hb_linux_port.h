/* The port for a Linux process, which talks on its standard input and output. */
#ifndef HB_LINUX_PORT_H
#define HB_LINUX_PORT_H

#include "hb_main_loop.h"

#ifdef __cplusplus
extern "C" {
#endif

#define HB_LINUX_BUFFER_OCTETS 512u

typedef struct {
  hb_uart_parser parser;
  hb_octet received[HB_LINUX_BUFFER_OCTETS];
  uint16_t received_count, received_next;
  hb_octet unsent[HB_LINUX_BUFFER_OCTETS];
  uint16_t unsent_count;
} hb_linux_port;

/* The port points into `state`, and closes when standard input does. */
hb_port hb_linux_port_open(hb_linux_port* state);

#ifdef __cplusplus
}
#endif

#endif
