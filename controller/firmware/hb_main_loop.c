#include "hb_main_loop.h"

void hb_main_loop(hb_target* target, const hb_application* application, const hb_port* port) {
  hb_target_init(target, application, &port->io);
  for (;;) {
    hb_message message;
    const hb_port_event event = port->receive(port->io.context, &message);
    if (event == HB_PORT_CLOSED) return;
    if (event == HB_PORT_MESSAGE) hb_target_receive(target, &message);
    hb_target_poll(target);
  }
}
