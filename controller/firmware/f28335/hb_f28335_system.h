/* Clocks, watchdog, pins and time. */
#ifndef HB_F28335_SYSTEM_H
#define HB_F28335_SYSTEM_H

#include <stdbool.h>
#include <stdint.h>

/* False if the input clock is missing or the PLL does not lock. Leaves the watchdog running. */
bool hb_system_start(void);
void hb_system_connect_pins(void);
void hb_system_feed_watchdog(void);
/* CPU cycles, rising. */
uint32_t hb_system_ticks(void);

#endif
