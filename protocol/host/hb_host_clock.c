/* Not compiled by itself. The file that includes it has defined _GNU_SOURCE, and these three:
 *
 *   HB_LINKAGE                 the attributes of the functions that replace the C library's
 *   is_firmware_calling()      false where the caller must get the host's time
 *   read_host_clock(id, time)  the C library's own clock_gettime()
 *
 * It goes on to define run_threads_until() and sleep_in_another_thread(). */
#include "hb_host_clock.h"

#include <errno.h>
#include <stddef.h>
#include <sys/syscall.h>
#include <sys/time.h>
#include <threads.h>
#include <time.h>
#include <unistd.h>

#define US_PER_S 1000000u
/* Each further reading within one call costs a microsecond, so that a loop which polls gets on. */
#define FREE_READINGS 100u
/* A sleep "for ever" must not wrap around. */
#define FOR_EVER_US ((uint64_t)INT32_MAX * US_PER_S)

static hb_application inner;
static hb_host_loop main_loop;
static hb_time own_time;
static const hb_time* plant_time = &own_time;
static uint32_t seen_plant_us;
static uint64_t plant_us; /* ahead of the run's own time by what the firmware took to start */
static uint64_t boot_us;
static uint64_t firmware_us; /* ahead of plant_us while a step sleeps */
static unsigned readings;

/* Gives their turns to the firmware's other threads that are due by then. */
static void run_threads_until(uint64_t time_us);
static void sleep_in_another_thread(uint64_t until_us);

static uint64_t load_time(const uint64_t* place) {
  return __atomic_load_n(place, __ATOMIC_SEQ_CST);
}

static int sleep_on_host(clockid_t id, int flags, const struct timespec* span,
                         struct timespec* left) {
  return syscall(SYS_clock_nanosleep, id, flags, span, left) == 0 ? 0 : errno;
}

static bool is_valid(const struct timespec* time) {
  return time->tv_sec >= 0 && time->tv_nsec >= 0 && time->tv_nsec < 1000000000;
}

static uint64_t to_us(const struct timespec* time) {
  if (time->tv_sec >= INT32_MAX) return FOR_EVER_US;
  return (uint64_t)time->tv_sec * US_PER_S + ((uint64_t)time->tv_nsec + 999u) / 1000u;
}

static void advance_to(uint64_t time_us) {
  if (time_us <= firmware_us) return;
  run_threads_until(time_us);
  __atomic_store_n(&firmware_us, time_us, __ATOMIC_RELEASE);
}

static void follow_plant(void) {
  const uint32_t passed_us = plant_time->us - seen_plant_us;
  if (passed_us == 0u) return;
  seen_plant_us += passed_us;
  plant_us += passed_us;
  readings = 0;
  advance_to(plant_us);
}

static bool is_stepping_thread(void) {
  static __thread long thread_id;
  static __thread long process_id;
  if (thread_id == 0) {
    thread_id = syscall(SYS_gettid);
    process_id = getpid();
  }
  return thread_id == process_id;
}

static bool is_in_main_loop(void) { return main_loop.is_in_loop != NULL && main_loop.is_in_loop(); }

static uint64_t read_firmware_us(void) {
  if (!is_stepping_thread()) return load_time(&firmware_us);
  if (is_in_main_loop()) return boot_us + main_loop.now_us();
  follow_plant();
  if (++readings > FREE_READINGS) advance_to(firmware_us + 1u);
  return firmware_us;
}

static void sleep_in_firmware(uint64_t span_us) {
  if (!is_stepping_thread()) {
    sleep_in_another_thread(load_time(&firmware_us) + span_us);
  } else if (is_in_main_loop()) {
    main_loop.wait_us(span_us);
  } else {
    follow_plant();
    advance_to(firmware_us + span_us);
  }
}

static bool start_on_clock(void* context, hb_setup* setup) {
  if (inner.start != NULL && !inner.start(context, setup)) return false;
  if (setup->time == NULL) setup->time = &own_time;
  plant_time = setup->time;
  plant_us = boot_us = firmware_us;
  seen_plant_us = 0;
  readings = 0;
  return true;
}

/* A step that sleeps blocks those that follow, as it would in an interrupt. Its answer stands. */
static float step_on_clock(void* context, const hb_sample* sample, hb_report* report) {
  static float duty;
  static uint16_t status;
  static bool has_missed_a_change;
  follow_plant();
  if (firmware_us > plant_us) {
    has_missed_a_change = has_missed_a_change || sample->parameters_changed;
    report->status = status;
    return duty;
  }
  hb_sample told = *sample;
  told.parameters_changed = sample->parameters_changed || has_missed_a_change;
  has_missed_a_change = false;
  duty = inner.step(context, &told, report);
  status = report->status;
  run_threads_until(firmware_us);
  return duty;
}

hb_application hb_host_clock_attach(const hb_application* firmware, const hb_host_loop* loop) {
  hb_application outer = inner = *firmware;
  main_loop = *loop;
  outer.start = start_on_clock;
  outer.step = step_on_clock;
  return outer;
}

/* The C library's functions. Its headers give their parameters reserved names. */
/* NOLINTBEGIN(readability-inconsistent-declaration-parameter-name) */

HB_LINKAGE int clock_gettime(clockid_t id, struct timespec* now) {
  if (!is_firmware_calling()) return read_host_clock(id, now);
  const uint64_t now_us = read_firmware_us();
  now->tv_sec = (time_t)(now_us / US_PER_S);
  now->tv_nsec = (long)(now_us % US_PER_S) * 1000;
  return 0;
}

static struct timespec read_any_clock(clockid_t id) {
  struct timespec now = {0, 0};
  (void)clock_gettime(id, &now);
  return now;
}

HB_LINKAGE time_t time(time_t* copy) {
  const time_t now_s = read_any_clock(CLOCK_REALTIME).tv_sec;
  if (copy != NULL) *copy = now_s;
  return now_s;
}

HB_LINKAGE clock_t clock(void) {
  const struct timespec now = read_any_clock(CLOCK_PROCESS_CPUTIME_ID);
  return now.tv_sec * CLOCKS_PER_SEC + now.tv_nsec / (1000000000 / CLOCKS_PER_SEC);
}

HB_LINKAGE int gettimeofday(struct timeval* now, void* zone) {
  const struct timespec exact = read_any_clock(CLOCK_REALTIME);
  const struct timezone greenwich = {0, 0};
  now->tv_sec = exact.tv_sec;
  now->tv_usec = exact.tv_nsec / 1000;
  if (zone != NULL) *(struct timezone*)zone = greenwich;
  return 0;
}

HB_LINKAGE int timespec_get(struct timespec* now, int base) {
  *now = read_any_clock(CLOCK_REALTIME);
  return base;
}

HB_LINKAGE int clock_nanosleep(clockid_t id, int flags, const struct timespec* span,
                               struct timespec* left) {
  if (!is_firmware_calling()) return sleep_on_host(id, flags, span, left);
  if (!is_valid(span)) return EINVAL;
  const uint64_t until_us = to_us(span);
  const uint64_t from_us = (flags & TIMER_ABSTIME) != 0 ? read_firmware_us() : 0u;
  if (until_us > from_us) sleep_in_firmware(until_us - from_us);
  return 0;
}

HB_LINKAGE int nanosleep(const struct timespec* span, struct timespec* left) {
  const int error = clock_nanosleep(CLOCK_MONOTONIC, 0, span, left);
  if (error != 0) errno = error;
  return error == 0 ? 0 : -1;
}

HB_LINKAGE int thrd_sleep(const struct timespec* span, struct timespec* left) {
  return nanosleep(span, left);
}

HB_LINKAGE int usleep(useconds_t span_us) {
  const struct timespec span = {span_us / US_PER_S, (long)(span_us % US_PER_S) * 1000};
  return nanosleep(&span, NULL);
}

HB_LINKAGE unsigned sleep(unsigned span_s) {
  struct timespec left = {span_s, 0};
  return nanosleep(&left, &left) == 0 ? 0u : (unsigned)left.tv_sec;
}

/* NOLINTEND(readability-inconsistent-declaration-parameter-name) */
