#include "hb_protection.h"

#include "hb_float.h"

/* A reading that is no number cannot show that all is well. */
static bool exceeds(float value, float limit) {
  return limit > 0.0f && (!hb_is_finite(value) || value > limit || value < -limit);
}

void hb_protection_reset(hb_protection* protection) { protection->tripped = false; }

bool hb_protection_step(const hb_limits* limits, hb_protection* protection, float output_V,
                        float inductor_A) {
  if (exceeds(inductor_A, limits->current_A) || exceeds(output_V, limits->voltage_V)) {
    protection->tripped = true;
  }
  return protection->tripped;
}
