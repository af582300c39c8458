#include "hb_controller.h"

#include "hb_float.h"

#define MAX_SOFT_START_SAMPLES 1.0e9f
/* The laws need a load whose current rises with voltage: P below G v^2. */
#define MAX_POWER_SHARE 0.9f

static bool is_positive(float value) { return hb_is_finite(value) && value > 0.0f; }

static bool can_divide_by_its_voltages(const hb_load* load) {
  for (unsigned i = 1; i < load->table_size; ++i) {
    if (!hb_can_divide(load->table_A[i] - load->table_A[i - 1u],
                       load->table_V[i] - load->table_V[i - 1u])) {
      return false;
    }
  }
  return hb_can_divide(load->power_W, load->knee_V);
}

bool hb_controller_config_valid(const hb_controller_config* config) {
  const bool limits_valid = hb_is_finite(config->min_duty) && hb_is_finite(config->max_duty) &&
                            hb_is_finite(config->safe_duty) && config->min_duty < config->max_duty;
  if (!limits_valid || config->law >= HB_LAW_COUNT) return false;
  if (config->law == HB_LAW_OPEN_LOOP) return true;
  return is_positive(config->converter.input_V) && is_positive(config->converter.impedance_ohm) &&
         is_positive(config->reference_V) && is_positive(config->sample_period_s) &&
         is_positive(config->load.knee_V) && hb_is_finite(config->soft_start_s) &&
         config->load.table_size <= HB_LOAD_TABLE_POINTS &&
         can_divide_by_its_voltages(&config->load) &&
         hb_can_divide(config->soft_start_s, config->sample_period_s);
}

void hb_controller_reset(hb_controller_state* state) {
  state->running = false;
  state->soft_start_samples = 0;
  state->soft_start_left = 0;
  state->soft_start_duty = 0.0f;
  state->soft_start_V = 0.0f;
  hb_pi_reset(&state->pi, 0.0f);
  hb_estimator_reset(&state->estimator, 0.0f, 0.0f);
}

static void begin(const hb_controller_config* config, hb_controller_state* state, float voltage_V) {
  state->running = true;
  hb_pi_reset(&state->pi, config->initial_duty);
  /* With no guess, a resistor: its size is taken from the first sample. */
  const bool has_guess = config->load.conductance_S > 0.0f;
  hb_estimator_reset(&state->estimator, has_guess ? config->load.conductance_S : 1.0e-3f,
                     has_guess ? config->load.power_W : 0.0f);
  if (voltage_V >= 0.5f * config->reference_V) return;
  const float samples = hb_divide(config->soft_start_s, config->sample_period_s) + 0.5f;
  state->soft_start_samples = (uint32_t)hb_clamp(samples, 0.0f, MAX_SOFT_START_SAMPLES);
  state->soft_start_left = state->soft_start_samples;
  state->soft_start_V = voltage_V;
  const float duty = hb_ideal_duty(&config->converter, voltage_V);
  if (voltage_V > 0.0f && hb_is_finite(duty)) state->soft_start_duty = hb_clamp(duty, 0.0f, 1.0f);
}

/* Takes one step of the soft start's ramp. */
static float ramp(hb_controller_state* state, float from, float to) {
  const float remaining =
      hb_divide((float)--state->soft_start_left, (float)state->soft_start_samples);
  return hb_is_finite(to) ? to + remaining * (from - to) : to;
}

/* The estimate, moved if need be to the nearest load that the law can work with. */
static const hb_load* estimated_load(const hb_controller_config* config,
                                     hb_controller_state* state) {
  hb_load* load = &state->estimated_load;
  const float square_V2 = config->reference_V * config->reference_V;
  load->conductance_S = state->estimator.conductance_S;
  load->power_W =
      hb_clamp(state->estimator.power_W, 0.0f, MAX_POWER_SHARE * load->conductance_S * square_V2);
  load->constant_A = 0.0f;
  load->knee_V = config->load.knee_V;
  load->table_size = 0;
  return load;
}

static float unlimited_duty(const hb_controller_config* config, hb_controller_state* state,
                            float voltage_V, float load_A) {
  if (config->law == HB_LAW_OPEN_LOOP) return config->open_loop_duty;
  if (!state->running) begin(config, state, voltage_V);
  const bool adaptive = config->law == HB_LAW_ADAPTIVE_IDA_PBC;
  if (adaptive) hb_estimator_update(&config->estimator, &state->estimator, voltage_V, load_A);
  float reference_V = config->reference_V;
  if (state->soft_start_left > 0u && config->converter.topology == HB_OTHER_TOPOLOGY) {
    reference_V = ramp(state, state->soft_start_V, reference_V);
  } else if (state->soft_start_left > 0u) {
    hb_pi_reset(&state->pi, ramp(state, state->soft_start_duty,
                                 hb_ideal_duty(&config->converter, reference_V)));
    return state->pi.integral;
  }
  if (config->law == HB_LAW_PI) {
    return hb_pi_step(&config->pi, &state->pi, reference_V - voltage_V, config->sample_period_s,
                      config->min_duty, config->max_duty);
  }
  return hb_ida_pbc_duty(&config->converter,
                         adaptive ? estimated_load(config, state) : &config->load, config->gain,
                         config->reference_V, voltage_V);
}

hb_command hb_controller_step(const hb_controller_config* config, hb_controller_state* state,
                              float voltage_V, float load_A) {
  hb_command command = {config->safe_duty, false, true};
  if (!hb_is_a_reading(voltage_V) || !hb_is_a_reading(load_A)) return command;
  const float duty = unlimited_duty(config, state, voltage_V, load_A);
  if (!hb_is_finite(duty)) return command;
  command.duty = hb_clamp(duty, config->min_duty, config->max_duty);
  command.saturated = duty < config->min_duty || duty > config->max_duty;
  command.safe = false;
  return command;
}
