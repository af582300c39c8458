/* One control step: the chosen law, with soft start, duty limits and a safe duty. */
#ifndef HB_CONTROLLER_H
#define HB_CONTROLLER_H

#include <stdbool.h>

#include "hb_estimator.h"
#include "hb_ida_pbc.h"
#include "hb_pi.h"

#ifdef __cplusplus
extern "C" {
#endif

typedef enum {
  HB_LAW_OPEN_LOOP,
  HB_LAW_IDA_PBC,
  HB_LAW_ADAPTIVE_IDA_PBC,
  HB_LAW_PI,
  HB_LAW_COUNT
} hb_law;

/* May change between any two steps. */
typedef struct {
  hb_law law;
  hb_converter converter;
  hb_load load; /* for the adaptive law, only a first guess */
  float reference_V;
  float gain;
  float open_loop_duty;
  float min_duty;
  float max_duty;
  float safe_duty;
  float sample_period_s;
  /* A constant-power load gives the laws a second resting point near 0 V. So a start from below
   * half the reference first ramps the duty in open loop, for this long. With
   * HB_OTHER_TOPOLOGY that duty is not known, and the PI ramps its reference instead. */
  float soft_start_s;
  float initial_duty; /* where the PI's integral starts */
  hb_pi_gains pi;
  hb_estimator_config estimator;
} hb_controller_config;

typedef struct {
  bool running;
  uint32_t soft_start_samples;
  uint32_t soft_start_left;
  float soft_start_duty;
  float soft_start_V;
  hb_pi pi;
  hb_estimator estimator;
  hb_load estimated_load;
} hb_controller_state;

typedef struct {
  float duty;
  bool saturated;
  bool safe; /* the input or the law gave no usable number, so this is the safe duty */
} hb_command;

bool hb_controller_config_valid(const hb_controller_config* config);
void hb_controller_reset(hb_controller_state* state);
hb_command hb_controller_step(const hb_controller_config* config, hb_controller_state* state,
                              float voltage_V, float load_A);

#ifdef __cplusplus
}
#endif

#endif
