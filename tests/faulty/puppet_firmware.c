/* Firmware with no law: its duty, its logged value and its execution time are parameters. */
#include <math.h>
#include <unistd.h>

#include "hb_target.h"

static float duty, log_kind, step_us, reference_V;
static uint32_t clock_us;

static const hb_parameter parameters[] = {{HB_PARAMETER_REFERENCE_V, 1, &reference_V, 0, NULL},
                                          {HB_PARAMETER_OWN + 0, 1, &duty, 0.6f, "duty"},
                                          {HB_PARAMETER_OWN + 1, 1, &log_kind, 0, "log_kind"},
                                          {HB_PARAMETER_OWN + 2, 1, &step_us, 0, "step_us"}};

static bool start(void* context, hb_setup* setup) {
  (void)context;
  setup->log_names[0] = "logged";
  return true;
}

static float step(void* context, const hb_sample* sample, hb_report* report) {
  (void)context;
  (void)sample;
  const float logged[] = {1, NAN, INFINITY, -INFINITY};
  report->log[0] = logged[(unsigned)log_kind % 4];
  clock_us += (uint32_t)step_us;
  return duty;
}

static uint32_t simulated_us(void* context) {
  (void)context;
  return clock_us;
}

static void send_frame(void* context, const hb_message* message) {
  (void)context;
  hb_octet frame[HB_UART_FRAME_OCTETS];
  hb_uart_encode(message, frame);
  if (write(STDOUT_FILENO, frame, sizeof frame) < 0) _exit(1);
}

/* With any argument it takes no reference. */
int main(int argc, char** argv) {
  (void)argv;
  const uint16_t skipped = argc > 1 ? 1 : 0;
  const hb_application application = {.name = "puppet",
                                      .parameters = parameters + skipped,
                                      .parameter_count = (uint16_t)(4 - skipped),
                                      .start = start,
                                      .step = step};
  const hb_io io = {.send = send_frame, .ticks = simulated_us, .ticks_per_us = 1};
  static hb_target target;
  hb_target_init(&target, &application, &io);
  hb_octet octets[64];
  for (ssize_t count = 0; (count = read(STDIN_FILENO, octets, sizeof octets)) > 0;) {
    for (ssize_t i = 0; i < count; ++i) hb_target_receive_octet(&target, octets[i]);
  }
  return 0;
}
