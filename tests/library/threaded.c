/* Counts every fourth millisecond in a thread of its own. */
#define _DEFAULT_SOURCE

#include <poll.h>
#include <pthread.h>
#include <time.h>

#include "hb_target.h"

static const hb_parameter table[] = {HB_SWITCHES_OFF};
static volatile int ticks = -1;

static void* count(void* nothing) {
  for (;;) {
    const struct timespec next = {0, (++ticks + 1) * 4000000L};
    (void)clock_nanosleep(CLOCK_MONOTONIC, TIMER_ABSTIME, &next, NULL);
  }
  return nothing;
}

static void start(hb_setup* setup) {
  pthread_t thread;
  (void)pthread_create(&thread, NULL, count, NULL);
  while (ticks < 0) (void)poll(NULL, 0, 1);
  setup->log_names[0] = "ticks";
}

static float step(hb_report* report) {
  report->log[0] = (float)ticks;
  return HB_OFF;
}

HB_FIRMWARE("threaded", table, start, step)
