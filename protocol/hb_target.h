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

/* Three more kinds of entry for the same table. With any of them, a bench that is too old for your
 * firmware says so at the greeting.
 *
 * HB_READS("i_in_A", &input_A) has the variable set to that signal before each step. Name up to
 * HB_MAX_READS; the readings in hb_sample are then 0. Each costs a frame in every sample.
 *
 * HB_DRIVES("duty_b", &duty_b) sends the variable after each step, as the duty of a further PWM, or
 * HB_OFF. Name up to HB_MAX_DRIVES - 1. Each costs a frame in every answer.
 *
 * HB_SWITCHES_OFF says that your step may return HB_OFF, and costs nothing. */
#define HB_READS(name, variable) \
  { HB_ENTRY_READ, 0, (variable), 0.0f, (name) }
#define HB_DRIVES(name, variable) \
  { HB_ENTRY_DRIVE, 0, (variable), 0.0f, (name) }
#define HB_SWITCHES_OFF \
  { HB_ENTRY_OFF, 0, 0, 0.0f, 0 }
#define HB_ENTRY_READ 253u
#define HB_ENTRY_DRIVE 254u
#define HB_ENTRY_OFF 255u

/* In place of any duty, the safe duty included: both gates off, so that only the body diodes
 * conduct. A duty of 0 is not that: it holds a synchronous converter's low switch on. */
#define HB_OFF (-3.0e38f)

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
  /* Returns the on-fraction of the main switch, or HB_OFF. */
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
   * run, after it, and while the bench is silent. It is HB_OFF only if you gave that. */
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
  uint16_t version;
  uint32_t sample_number;           /* of the last answer, in 24 bits */
  uint16_t read_count, drive_count; /* in the table, which may hold too many */
  bool needs_version_2;
  float* reads[HB_MAX_READS];
  uint32_t gathering;           /* the sample whose readings are coming in... */
  uint32_t gathered;            /* ...a bit for each that has... */
  float readings[HB_MAX_READS]; /* ...and their values */
  float* drives[HB_MAX_DRIVES - 1u];
  float driven[HB_MAX_DRIVES - 1u];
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
