#include "hb_f28335_port.h"

#include "hb_f28335_settings.h"
#include "hb_f28335_system.h"

#define MAX_REPLIES (HB_MAX_DRIVES + HB_MAX_LOGS) /* to one message */

static void send_message(void* context, const hb_message* message) {
  hb_link* link = context;
  hb_queue_push(&link->unsent, message);
  hb_link_serve(link);
}

static hb_port_event receive_message(void* context, hb_message* message) {
  hb_link* link = context;
  hb_system_feed_watchdog();
  hb_link_serve(link);
  /* A request stays queued until its replies would fit, so sending never has to wait. */
  const bool has_room = link->unsent.count + MAX_REPLIES <= HB_QUEUE_MESSAGES;
  return has_room && hb_queue_pop(&link->received, message) ? HB_PORT_MESSAGE : HB_PORT_IDLE;
}

static uint32_t cpu_ticks(void* context) {
  (void)context;
  return hb_system_ticks();
}

void hb_f28335_run(hb_f28335* state, const hb_application* application) {
  if (!hb_system_start()) return;
  hb_link* link = &state->link;
  hb_queue_clear(&link->received);
  hb_queue_clear(&link->unsent);
  link->recoveries = 0;
  hb_system_connect_pins();
  hb_link_open(link);
  const hb_port port = {{link, send_message, cpu_ticks, HB_CPU_HZ / 1000000uL}, receive_message};
  hb_main_loop(&state->target, application, &port);
}
