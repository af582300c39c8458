/* The firmware's side of a conversation with hilbench.
 *
 * Add hb_protocol.c and hb_target.c to your project, then:
 *
 *   1. Describe your controller in an hb_application, and your way of sending in an hb_io.
 *   2. Call hb_target_init() once.
 *   3. Pass what you receive to hb_target_receive_octet() (UART) or hb_target_receive().
 *   4. Call hb_target_poll() often, so that silence is noticed.
 *
 * Your step function is then called exactly once for each sample, however often the bench
 * repeats it. Call all of these from one context. They use no heap and no global state. */
#ifndef HB_TARGET_H
#define HB_TARGET_H

#include "hb_protocol.h"

#ifdef __cplusplus
extern "C" {
#endif

/* A variable, or an array, that the bench may set. It changes only between two steps. */
typedef struct {
  uint16_t number; /* an HB_PARAMETER_ constant, or HB_PARAMETER_OWN + n */
  uint16_t count;  /* 1, or the length of an array, which takes that many numbers */
  float* value;
  float initial;    /* restored before each run, so that no run depends on an earlier one */
  const char* name; /* what a scenario calls it; may be NULL */
} hb_parameter;

typedef struct {
  float output_V;
  float load_A;
  float input_V;    /* only with hb_setup.wants_extra; otherwise 0 */
  float inductor_A; /* likewise */
  bool parameters_changed;
} hb_sample;

/* What a step may report besides its duty. */
typedef struct {
  uint16_t status; /* HB_STATUS_SATURATED, HB_STATUS_SAFE_DUTY */
  float log[HB_MAX_LOGS];
} hb_report;

/* What your start function may ask for. Each of these adds one frame to every sample. */
typedef struct {
  bool wants_extra;
  const char* log_names[HB_MAX_LOGS]; /* trace columns for hb_report.log; NULL ends the list */
  float safe_duty;                    /* see hb_target.duty */
} hb_setup;

typedef struct {
  const char* name;
  const char* build; /* a version or commit, recorded with each run */
  uint16_t laws;     /* 0, unless you implement HB_PARAMETER_LAW */
  const hb_parameter* parameters;
  uint16_t parameter_count;
  void* context; /* passed to the two functions */
  /* A run begins and the parameters are set: reset your state. Return false to refuse them.
   * May be NULL. */
  bool (*start)(void* context, hb_setup* setup);
  /* Returns the on-fraction of the main switch. */
  float (*step)(void* context, const hb_sample* sample, hb_report* report);
} hb_application;

typedef struct {
  void* context; /* passed to the two functions */
  /* For a UART, frame the message with hb_uart_encode(). */
  void (*send)(void* context, const hb_message* message);
  /* A counter that rises and wraps at 2^32. If NULL, execution time is reported as unknown and
   * silence goes unnoticed. */
  uint32_t (*ticks)(void* context);
  uint32_t ticks_per_us;
} hb_io;

#define HB_MAX_WAITING_CHANGES 64u

typedef struct {
  float* target;
  float value;
  uint16_t sequence;
} hb_change;

typedef struct {
  /* The duty that a real output should have now: the last step's, or the safe duty before a
   * run, after it, and while the bench is silent. */
  float duty;
  hb_uart_parser parser; /* holds the counters of receive errors */

  /* Private from here on. */
  hb_application application;
  hb_io io;
  hb_setup setup;
  bool greeted, started, answered, has_extra, silent;
  uint16_t session, log_count, waiting_count;
  uint16_t silence_ms, quiet_ms;
  uint32_t quiet_since_ticks;
  hb_reading extra;
  hb_answer answer; /* kept, with the report, for when the sample is repeated */
  hb_report report;
  hb_change waiting[HB_MAX_WAITING_CHANGES];
} hb_target;

/* Copies both structs; what they point to must stay alive. */
void hb_target_init(hb_target* target, const hb_application* application, const hb_io* io);
void hb_target_receive(hb_target* target, const hb_message* message);
void hb_target_receive_octet(hb_target* target, hb_octet octet);
/* Call at least once in each turn of the tick counter. */
void hb_target_poll(hb_target* target);

#ifdef __cplusplus
}
#endif

#endif
