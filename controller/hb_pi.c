#include "hb_pi.h"

#include "hb_float.h"

void hb_pi_reset(hb_pi* pi, float duty) {
  pi->integral = duty;
  pi->carry = 0.0f;
}

float hb_pi_step(const hb_pi_gains* gains, hb_pi* pi, float error_V, float period_s, float min_duty,
                 float max_duty) {
  const float duty = pi->integral + gains->kp_per_V * error_V;
  const float change = gains->ki_per_Vs * period_s * error_V;
  if ((duty >= max_duty && change > 0.0f) || (duty <= min_duty && change < 0.0f)) return duty;
  /* Kahan's sum. A plain float32 one ignores errors of tens of millivolts at these gains. */
  const float addend = change + pi->carry;
  const float sum = pi->integral + addend;
  pi->carry = addend - (sum - pi->integral);
  pi->integral = sum;
  if (!hb_is_finite(sum) || sum < min_duty || sum > max_duty) {
    hb_pi_reset(pi, sum > max_duty ? max_duty : min_duty);
  }
  return duty;
}
