#include "hb_reference.h"

#include <stddef.h>

#include "hb_float.h"

#ifndef HB_BUILD
#define HB_BUILD "unversioned"
#endif

/* Newton's method in plain arithmetic rounds alike on every target; maths libraries need not. */
static float square_root(float value) {
  float root = hb_float_from_bits((hb_float_to_bits(value) >> 1u) + (uint32_t)0x1FC00000uL);
  for (unsigned i = 0; i < 3u; ++i) root = 0.5f * (root + hb_divide(value, root));
  return root;
}

static bool is_below(float code, unsigned count) {
  return hb_is_finite(code) && code >= 0.0f && code < (float)count;
}

static void take_parameters(hb_reference* reference) {
  hb_controller_config* config = &reference->config;
  reference->config_valid = is_below(reference->law, HB_LAW_COUNT) &&
                            is_below(reference->topology, HB_OTHER_TOPOLOGY + 1u) &&
                            is_below(reference->table_size, HB_LOAD_TABLE_POINTS + 1u) &&
                            reference->inductance_H > 0.0f && reference->capacitance_F > 0.0f &&
                            hb_can_divide(reference->inductance_H, reference->capacitance_F);
  if (!reference->config_valid) return;
  config->law = (hb_law)(int)reference->law;
  config->converter.topology = (hb_topology)(int)reference->topology;
  config->converter.impedance_ohm =
      square_root(hb_divide(reference->inductance_H, reference->capacitance_F));
  config->load.table_size = (uint16_t)reference->table_size;
  /* A filter well above the resonance, which is where the voltage moves. */
  const float filter_s = 0.3f * config->converter.impedance_ohm * reference->capacitance_F;
  config->estimator.smoothing =
      hb_divide(config->sample_period_s, config->sample_period_s + filter_s);
  config->estimator.min_voltage_V = config->load.knee_V;
  /* No input is a state of the converter, not a wrong setting. */
  const float input_V = config->converter.input_V;
  if (input_V == 0.0f) config->converter.input_V = 1.0f;
  reference->config_valid = hb_controller_config_valid(config);
  config->converter.input_V = input_V;
}

static float safe_duty(const hb_reference* reference) {
  return reference->safe_is_off != 0.0f ? HB_OFF : reference->config.safe_duty;
}

static bool start(void* context, hb_setup* setup) {
  hb_reference* reference = context;
  take_parameters(reference);
  hb_controller_reset(&reference->state);
  hb_protection_reset(&reference->protection);
  reference->starts_afresh = reference->initial_enable == 0.0f;
  setup->safe_duty = safe_duty(reference);
  setup->wants_extra = reference->limits.current_A > 0.0f;
  if (reference->config_valid && reference->config.law == HB_LAW_ADAPTIVE_IDA_PBC) {
    setup->log_names[0] = "g_estimate_S";
    setup->log_names[1] = "p_cpl_estimate_W";
  }
  return reference->config_valid;
}

/* Begins from the duty that holds the output where it is. From 0, the low switch would empty it. */
static void start_into(hb_reference* reference, float output_V) {
  hb_controller_config* config = &reference->config;
  hb_controller_reset(&reference->state);
  reference->starts_afresh = false;
  if (config->law == HB_LAW_OPEN_LOOP) return;
  const float duty = hb_ideal_duty(&config->converter, output_V);
  config->initial_duty = output_V > 0.0f && hb_is_finite(duty) ? hb_clamp(duty, 0.0f, 1.0f) : 0.0f;
}

static float step(void* context, const hb_sample* sample, hb_report* report) {
  hb_reference* reference = context;
  if (sample->parameters_changed) take_parameters(reference);
  /* A stop also acknowledges a trip. */
  if (reference->enable == 0.0f) hb_protection_reset(&reference->protection);
  if (reference->enable == 0.0f || hb_protection_step(&reference->limits, &reference->protection,
                                                      sample->output_V, sample->inductor_A)) {
    reference->starts_afresh = true;
    return HB_OFF;
  }
  const bool has_no_input =
      reference->config.law != HB_LAW_OPEN_LOOP && reference->config.converter.input_V == 0.0f;
  if (!reference->config_valid || has_no_input) {
    reference->starts_afresh = reference->starts_afresh || has_no_input;
    report->status = HB_STATUS_SAFE_DUTY;
    return safe_duty(reference);
  }
  if (reference->starts_afresh) start_into(reference, sample->output_V);
  const hb_command command =
      hb_controller_step(&reference->config, &reference->state, sample->output_V, sample->load_A);
  report->status = (uint16_t)((command.saturated ? HB_STATUS_SATURATED : 0u) |
                              (command.safe ? HB_STATUS_SAFE_DUTY : 0u));
  report->log[0] = reference->state.estimator.conductance_S;
  report->log[1] = reference->state.estimator.power_W;
  return command.safe ? safe_duty(reference) : command.duty;
}

hb_application hb_reference_application(hb_reference* reference) {
  hb_controller_config* config = &reference->config;
  const hb_parameter table[] = {
      {HB_PARAMETER_REFERENCE_V, 1, &config->reference_V, 0.0f, NULL},
      {HB_PARAMETER_SAMPLE_PERIOD_S, 1, &config->sample_period_s, 0.0f, NULL},
      {HB_PARAMETER_LAW, 1, &reference->law, 0.0f, NULL},
      {HB_PARAMETER_TOPOLOGY, 1, &reference->topology, (float)HB_OTHER_TOPOLOGY, NULL},
      {HB_PARAMETER_GAIN, 1, &config->gain, 0.0f, NULL},
      {HB_PARAMETER_OPEN_LOOP_DUTY, 1, &config->open_loop_duty, 0.0f, NULL},
      {HB_PARAMETER_MIN_DUTY, 1, &config->min_duty, 0.0f, NULL},
      {HB_PARAMETER_MAX_DUTY, 1, &config->max_duty, 1.0f, NULL},
      {HB_PARAMETER_SAFE_DUTY, 1, &config->safe_duty, HB_OFF, NULL},
      {HB_PARAMETER_SOFT_START_S, 1, &config->soft_start_s, 0.0f, NULL},
      {HB_PARAMETER_INPUT_V, 1, &config->converter.input_V, 0.0f, NULL},
      {HB_PARAMETER_INDUCTANCE_H, 1, &reference->inductance_H, 1.0f, NULL},
      {HB_PARAMETER_CAPACITANCE_F, 1, &reference->capacitance_F, 1.0f, NULL},
      {HB_PARAMETER_LOAD_CONDUCTANCE_S, 1, &config->load.conductance_S, 0.0f, NULL},
      {HB_PARAMETER_LOAD_POWER_W, 1, &config->load.power_W, 0.0f, NULL},
      {HB_PARAMETER_LOAD_CURRENT_A, 1, &config->load.constant_A, 0.0f, NULL},
      {HB_PARAMETER_LOAD_KNEE_V, 1, &config->load.knee_V, 1.0f, NULL},
      {HB_PARAMETER_LOAD_TABLE_SIZE, 1, &reference->table_size, 0.0f, NULL},
      {HB_PARAMETER_LOAD_TABLE_V, HB_LOAD_TABLE_POINTS, config->load.table_V, 0.0f, NULL},
      {HB_PARAMETER_LOAD_TABLE_A, HB_LOAD_TABLE_POINTS, config->load.table_A, 0.0f, NULL},
      {HB_PARAMETER_INITIAL_DUTY, 1, &config->initial_duty, 0.0f, NULL},
      {HB_PARAMETER_KP_PER_V, 1, &config->pi.kp_per_V, 0.0f, NULL},
      {HB_PARAMETER_KI_PER_VS, 1, &config->pi.ki_per_Vs, 0.0f, NULL},
      {HB_PARAMETER_VOLTAGE_NOISE_V, 1, &config->estimator.voltage_noise_V, 0.0f, NULL},
      {HB_PARAMETER_CURRENT_NOISE_A, 1, &config->estimator.current_noise_A, 0.0f, NULL},
      {HB_PARAMETER_ENABLE, 1, &reference->enable, 1.0f, NULL},
      {HB_PARAMETER_INITIAL_ENABLE, 1, &reference->initial_enable, 1.0f, NULL},
      {HB_PARAMETER_SAFE_IS_OFF, 1, &reference->safe_is_off, 0.0f, NULL},
      {HB_PARAMETER_CURRENT_LIMIT_A, 1, &reference->limits.current_A, 0.0f, NULL},
      {HB_PARAMETER_VOLTAGE_LIMIT_V, 1, &reference->limits.voltage_V, 0.0f, NULL},
  };
  const uint16_t count = (uint16_t)(sizeof table / sizeof table[0]);
  for (uint16_t i = 0; i < count; ++i) reference->parameters[i] = table[i];

  const uint16_t every_law = (uint16_t)((1u << HB_LAW_COUNT) - 1u);
  const hb_application application = {"hilbench reference",
                                      HB_BUILD,
                                      every_law,
                                      reference->parameters,
                                      count,
                                      reference,
                                      start,
                                      step};
  return application;
}
