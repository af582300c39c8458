/* Puts the C library's clocks and sleeps on the plant's time, for firmware that is built for Linux.
 * hb_host_main.c and the bench each include hb_host_clock.c, so a project need not list it. */
#ifndef HB_HOST_CLOCK_H
#define HB_HOST_CLOCK_H

#include "../hb_target.h"

#ifdef __cplusplus
extern "C" {
#endif

/* The C library's timers and timed waits that stay on the host's clock, and so end a run. */
/* clang-format off */
#define HB_HOST_TIMED_FUNCTIONS(X)                                                              \
  X(alarm) X(ualarm) X(setitimer) X(timer_create) X(timerfd_create)                             \
  X(ppoll) X(pselect) X(__poll_chk) X(__ppoll_chk) X(epoll_wait) X(epoll_pwait) X(epoll_pwait2) \
  X(sigtimedwait) X(semtimedop) X(mq_timedreceive) X(mq_timedsend)                              \
  X(cnd_timedwait) X(mtx_timedlock) X(pthread_mutex_timedlock) X(pthread_mutex_clocklock)       \
  X(pthread_rwlock_timedrdlock) X(pthread_rwlock_timedwrlock) X(pthread_timedjoin_np)           \
  X(pthread_rwlock_clockrdlock) X(pthread_rwlock_clockwrlock) X(pthread_clockjoin_np)
/* clang-format on */
/* What follows the cause in the verdict. */
#define HB_HOST_TIMED_REMEDY \
  ", which the plant's time cannot pace. Call periodic work from setup->tick"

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
