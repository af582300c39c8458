#include "hb_ida_pbc.h"

#include "hb_float.h"

/* What the inductor discharges into while the main switch of a boost or buck-boost is off,
 * plus the input voltage for the boost: E g(x2) in the normalised model. */
static float swing_V(const hb_converter* converter, float voltage_V) {
  return converter->topology == HB_BOOST ? voltage_V : voltage_V + converter->input_V;
}

static float on_share(float over, float under) {
  return hb_can_divide(over, under) ? hb_divide(over, under) : hb_no_number();
}

static float all_but_share(float over, float under) {
  return hb_can_divide(over, under) ? 1.0f - hb_divide(over, under) : hb_no_number();
}

float hb_ideal_duty(const hb_converter* converter, float voltage_V) {
  if (converter->topology == HB_OTHER_TOPOLOGY) return hb_no_number();
  if (converter->topology == HB_BUCK) return on_share(voltage_V, converter->input_V);
  return all_but_share(converter->input_V, swing_V(converter, voltage_V));
}

float hb_ida_pbc_duty(const hb_converter* converter, const hb_load* load, float gain,
                      float reference_V, float voltage_V) {
  if (converter->topology == HB_OTHER_TOPOLOGY) return hb_no_number();
  const float load_A = hb_load_current_A(load, voltage_V);
  const float target_A = hb_load_current_A(load, reference_V);
  if (converter->topology == HB_BUCK) {
    return on_share(voltage_V - gain * converter->impedance_ohm * (load_A - target_A),
                    converter->input_V);
  }
  /* u = k h / (h g + c) is the off-fraction. The scale of h cancels, so amperes will do. */
  const float offset_W = (gain - 1.0f) * target_A * swing_V(converter, reference_V);
  return all_but_share(gain * load_A * converter->input_V,
                       load_A * swing_V(converter, voltage_V) + offset_W);
}
