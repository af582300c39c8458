#include <stdio.h>

#include "hb_target.h"

static float output_V, integral = 0.42f;
static int steps;
static const hb_parameter table[] = {HB_READS("v_out_V", &output_V)};

static void start(hb_setup* setup) {
  setup->log_names[0] = "integral";
  setup->log_names[1] = "v_out_max_V";
  puts("regulator 1.0");
}

static float step(hb_report* report) {
  if (++steps % 25 == 0) printf("step %d: <%.2f V>\n", steps, (double)output_V);
  integral += 0.001f * (5.0f - output_V);
  report->log[0] = integral;
  report->log[1] = 5.5f;
  return integral;
}

HB_FIRMWARE("regulator", table, start, step)
