/* Firmware that reads twelve signals and drives four PWMs. A reading from another sample, or a
 * step too many, changes `memory` for the rest of the run. */
#include <stddef.h>

#include "hb_reference.h"

#define READINGS 12u

static float reading[READINGS], duty_b, duty_c, duty_fan, reference_V, integral, memory;

static const hb_parameter table[] = {
    {HB_PARAMETER_REFERENCE_V, 1, &reference_V, 0.0f, NULL},
    HB_READS("v_out_V", &reading[0]),
    HB_READS("i_in_A", &reading[1]),
    HB_READS("i_inductor_A", &reading[2]),
    HB_READS("i_load_A", &reading[3]),
    HB_READS("v_in_V", &reading[4]),
    HB_READS("v_capacitor_V", &reading[5]),
    HB_READS("i_capacitor_A", &reading[6]),
    HB_READS("v_inductor_V", &reading[7]),
    HB_READS("i_switch_A", &reading[8]),
    HB_READS("i_rectifier_A", &reading[9]),
    HB_READS("p_out_W", &reading[10]),
    HB_READS("p_in_W", &reading[11]),
    HB_DRIVES("duty_b", &duty_b),
    HB_DRIVES("duty_c", &duty_c),
    HB_DRIVES("duty_fan", &duty_fan),
};

static float as_duty(float value) { return value * value / (1.0f + value * value); }

static bool start(void* context, hb_setup* setup) {
  (void)context;
  integral = memory = 0.0f;
  setup->log_names[0] = "memory";
  setup->log_names[1] = "i_in_seen_A";
  return true;
}

static float step(void* context, const hb_sample* sample, hb_report* report) {
  (void)context;
  (void)sample;
  for (unsigned i = 0; i < READINGS; ++i) memory += 1e-4f * (float)(i + 1u) * reading[i];
  integral += 3e-4f * (reference_V - reading[0]);
  duty_b = as_duty(memory);
  duty_c = reading[6] > 0.0f ? as_duty(reading[1]) : HB_OFF;
  duty_fan = as_duty(0.03f * reading[11]);
  report->log[0] = memory;
  report->log[1] = reading[1];
  return reading[2] > 3.1f ? HB_OFF : as_duty(0.9f + integral);
}

hb_application hb_reference_application(hb_reference* reference) {
  (void)reference;
  const hb_application application = {.name = "many signals",
                                      .build = "1",
                                      .parameters = table,
                                      .parameter_count = sizeof table / sizeof table[0],
                                      .start = start,
                                      .step = step};
  return application;
}
