/* For firmware that owns its main loop, when it is built for Linux: runs that loop on the plant's
 * time, so that every run gives the same result. Add hb_host.c to the build.
 *
 * Call hb_host_start() from your start function and hb_host_run() from your step. Then have the
 * firmware's own delay() and millis() call the functions below. */
#ifndef HB_HOST_H
#define HB_HOST_H

#include "../hb_target.h"

#ifdef __cplusplus
extern "C" {
#endif

/* `main_loop` gets a stack of 1 MiB, and need not return. Time passes in it only when it waits,
 * and by `look_us` whenever it looks at the clock, so that a loop which polls gets on.
 * This sets setup->time. */
void hb_host_start(hb_setup* setup, void (*main_loop)(void), uint32_t look_us);
/* Lets the loop run until its time is past this sample's. */
void hb_host_run(void);

/* From outside the loop, as in a tick, a wait does nothing and the time is the plant's. */
void hb_host_wait_us(uint64_t time_us);
uint64_t hb_host_now_us(void);
bool hb_host_is_in_loop(void);
/* The same time, at no cost. */
uint64_t hb_host_peek_us(void);
/* The time of the sample whose answer is being computed. */
uint64_t hb_host_sample_us(void);

/* From the loop: until a call with NULL, the loop may not change a variable that the table lets a
 * scenario set. If it does, the run ends as not modelled, and `remedy` is printed. */
void hb_host_guard_variables(const char* remedy);

/* Has hb_host_run() call `function` before the loop goes on, as an interrupt would come. */
void hb_host_at_each_sample(void (*function)(void));

/* For a stand-in that cannot tell what the real hardware would do: prints the reason, and ends the
 * run as inconclusive. */
__attribute__((noreturn, format(printf, 1, 2))) void hb_host_not_modelled(const char* format, ...);
/* The exit status by which it tells the bench. */
#define HB_EXIT_NOT_MODELLED 77

#ifdef __cplusplus
}
#endif

#endif
