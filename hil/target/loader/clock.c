/* The clocks of a program that is built on hb_host_main.c, for a library too. They replace the C
 * library's in the whole bench, so that std::chrono gets them, and act only for firmware. */
#define _GNU_SOURCE

#include <dlfcn.h>
#include <stdbool.h>
#include <time.h>

#define HB_LINKAGE

/* Defined in guard.cpp. */
bool is_firmware_calling(void);

/* The C library's own is much faster than the system call. */
static int read_host_clock(clockid_t id, struct timespec* now) {
  static __thread int (*original)(clockid_t, struct timespec*);
  if (original == NULL) *(void**)&original = dlsym(RTLD_NEXT, "clock_gettime");
  return original(id, now);
}

#include "protocol/host/hb_host_clock.c"

/* A library that starts threads is refused. One that it links may still have some. */
static void run_threads_until(uint64_t time_us) { (void)time_us; }

static void sleep_in_another_thread(uint64_t until_us) {
  const struct timespec nap = {0, 20000};
  while (load_time(&firmware_us) < until_us) (void)sleep_on_host(CLOCK_MONOTONIC, 0, &nap, NULL);
}
