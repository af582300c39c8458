/* A law whose transfer function a test can write down: a PID with a second integrator on the
 * voltage, and with `kc` a PI on the inductor's current inside it. Ahead of
 * them may be a notch or a peak, and a slow pole. It reckons in doubles. */
#include <math.h>

#include "hb_target.h"

static float output_V;
static float current_A;
static float reference_V;
static float kp, ki, kii, kd, pole, kc, kci, first_duty, first_A;
static float gain = 1.0f;
static float notch_rad, notch_zero, notch_pole; /* per sample: its angle, and two rates of decay */
static float lag_rad, lag_share;                /* that share of the error goes through a pole */
static float waiting_samples, rising_samples;
static float every = 1.0f;             /* it works at every nth sample */
static float second_gain, second_from; /* from that sample on, the error is multiplied by this */
static double samples, notch_states[2], lagging, demand;
static double error_before, slope, sum, sum_of_sums, inner_sum;

static const hb_parameter table[] = {HB_READS("v_out_V", &output_V),
                                     HB_READS("i_inductor_A", &current_A),
                                     HB_STANDARD(HB_PARAMETER_REFERENCE_V, float, &reference_V, 1),
                                     HB_VARIABLE("p", float, &kp),
                                     HB_VARIABLE("i", float, &ki),
                                     HB_VARIABLE("ii", float, &kii),
                                     HB_VARIABLE("d", float, &kd),
                                     HB_VARIABLE("pole", float, &pole),
                                     HB_VARIABLE("inner_p", float, &kc),
                                     HB_VARIABLE("inner_i", float, &kci),
                                     HB_VARIABLE("first_duty", float, &first_duty),
                                     HB_VARIABLE("first_A", float, &first_A),
                                     HB_VARIABLE("notch_rad", float, &notch_rad),
                                     HB_VARIABLE("notch_zero", float, &notch_zero),
                                     HB_VARIABLE("notch_pole", float, &notch_pole),
                                     HB_VARIABLE("lag_rad", float, &lag_rad),
                                     HB_VARIABLE("lag_share", float, &lag_share),
                                     HB_VARIABLE("every", float, &every),
                                     HB_VARIABLE("second_gain", float, &second_gain),
                                     HB_VARIABLE("second_from", float, &second_from),
                                     HB_VARIABLE("waiting_samples", float, &waiting_samples),
                                     HB_VARIABLE("rising_samples", float, &rising_samples),
                                     HB_VARIABLE("scale", float, &gain)};

static void start(hb_setup* setup) {
  (void)setup;
  error_before = slope = sum = sum_of_sums = inner_sum = samples = notch_states[0] =
      notch_states[1] = lagging = demand = 0;
}

static double through_notch(double input) {
  const double twice_cosine = 2 * cos((double)notch_rad);
  const double zero = 1 - (double)notch_zero;
  const double kept = 1 - (double)notch_pole;
  const double output = input + notch_states[0];
  notch_states[0] = notch_states[1] + twice_cosine * (kept * output - zero * input);
  notch_states[1] = zero * zero * input - kept * kept * output;
  return output;
}

static double through_lag(double input) {
  lagging += (double)lag_rad * (input - lagging);
  return input + (double)lag_share * (lagging - input);
}

static void regulate_voltage(double target_V) {
  const double factor =
      second_from > 0.0f && samples > (double)second_from ? (double)second_gain : 1;
  const double error = factor * through_lag(through_notch(target_V - (double)output_V));
  slope = (double)pole * slope + error - error_before;
  error_before = error;
  sum += error;
  sum_of_sums += sum;
  demand = (double)kp * error + (double)ki * sum + (double)kii * sum_of_sums + (double)kd * slope;
}

static float step(hb_report* report) {
  const double running = ++samples - (double)waiting_samples;
  if (running < 0) return HB_OFF;
  const double share = running < (double)rising_samples ? running / (double)rising_samples : 1;
  if ((long)samples % (long)every == 0) regulate_voltage(share * (double)reference_V);
  double change = demand;
  if (kc > 0.0f) {
    const double inner_error = (double)first_A + demand - (double)current_A;
    inner_sum += inner_error;
    change = (double)kc * inner_error + (double)kci * inner_sum;
  }
  (void)report;
  return (float)(share * (double)first_duty + (double)gain * change);
}

HB_FIRMWARE("linear", table, start, step)
