/* Puts the C library's clocks and sleeps on the plant's time, for firmware that is built for Linux.
 * hb_host_main.c and the bench each include hb_host_clock.c, so a project need not list it. */
#ifndef HB_HOST_CLOCK_H
#define HB_HOST_CLOCK_H

#include "../hb_target.h"

#ifdef __cplusplus
extern "C" {
#endif

/* The functions of hb_host.h; all NULL if the firmware lacks them. */
typedef struct {
  bool (*is_in_loop)(void);
  uint64_t (*now_us)(void);
  void (*wait_us)(uint64_t time_us);
} hb_host_loop;

/* Returns the application to run in place of `firmware`. It replaces any earlier one. */
hb_application hb_host_clock_attach(const hb_application* firmware, const hb_host_loop* loop);

#ifdef __cplusplus
}
#endif

#endif
