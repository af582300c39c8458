/* The one main loop that every target runs. A port supplies the hardware. */
#ifndef HB_MAIN_LOOP_H
#define HB_MAIN_LOOP_H

#include "hb_target.h"

#ifdef __cplusplus
extern "C" {
#endif

typedef enum { HB_PORT_IDLE, HB_PORT_MESSAGE, HB_PORT_CLOSED } hb_port_event;

typedef struct {
  hb_io io;
  /* Gets the next message. May sleep, but for no more than a tenth of a second. */
  hb_port_event (*receive)(void* context, hb_message* message);
} hb_port;

/* Returns only when the port closes, which a chip's never does. */
void hb_main_loop(hb_target* target, const hb_application* application, const hb_port* port);

#ifdef __cplusplus
}
#endif

#endif
