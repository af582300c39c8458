/* A flyback in peak current mode. What it gives as a duty is the comparator's threshold, as a share
 * of its full scale; the hardware ends each pulse. An overload that lasts latches it off. */
#include "examples.h"

enum { ENTRIES = 7 };

typedef struct {
  hb_parameter table[ENTRIES];
  float output_V;
  float period_s, reference_V, kp_per_V, ki_per_Vs, rise_V_per_s;
  float target_V, integral, overloaded_s;
} flyback;

static const float longest_overload_s = 2e-3f;

static bool start(void* context, hb_setup* setup) {
  (void)setup;
  flyback* self = context;
  self->target_V = self->integral = self->overloaded_s = 0.0f;
  return self->period_s > 0.0f;
}

static float step(void* context, const hb_sample* sample, hb_report* report) {
  (void)sample;
  flyback* self = context;
  if (self->overloaded_s > longest_overload_s) return HB_OFF;
  self->target_V = hb_example_clamp(self->target_V + self->rise_V_per_s * self->period_s, 0.0f,
                                    self->reference_V);
  const float error_V = self->target_V - self->output_V;
  const float threshold = self->kp_per_V * error_V + self->integral;
  self->overloaded_s = threshold > 1.0f ? self->overloaded_s + self->period_s : 0.0f;
  if (threshold < 0.0f || threshold > 1.0f) {
    report->status = HB_STATUS_SATURATED;
    /* The blanking makes a pulse even at a threshold of 0, so those are skipped. */
    return threshold < 0.0f ? HB_OFF : 1.0f;
  }
  self->integral += self->ki_per_Vs * self->period_s * error_V;
  return threshold;
}

static hb_application describe(void* state) {
  flyback* self = state;
  const hb_parameter table[ENTRIES] = {
      HB_READS("v_out_V", &self->output_V),
      {HB_PARAMETER_SAMPLE_PERIOD_S, 1, &self->period_s, 0.0f, NULL},
      {HB_PARAMETER_REFERENCE_V, 1, &self->reference_V, 0.0f, NULL},
      {HB_PARAMETER_OWN + 0u, 1, &self->kp_per_V, 0.5f, "kp"},
      {HB_PARAMETER_OWN + 1u, 1, &self->ki_per_Vs, 500.0f, "ki"},
      {HB_PARAMETER_OWN + 2u, 1, &self->rise_V_per_s, 1500.0f, "rise"},
  };
  for (size_t i = 0; i < ENTRIES; ++i) self->table[i] = table[i];
  return (hb_application){.name = "flyback example",
                          .build = "1",
                          .parameters = self->table,
                          .parameter_count = ENTRIES,
                          .context = self,
                          .start = start,
                          .step = step};
}

const hb_example hb_example_flyback = {"flyback", sizeof(flyback), describe};
