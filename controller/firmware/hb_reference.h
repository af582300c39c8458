/* The reference firmware's application: the controller, tied to the protocol's parameters. */
#ifndef HB_REFERENCE_H
#define HB_REFERENCE_H

#include "hb_controller.h"
#include "hb_protection.h"
#include "hb_target.h"

#ifdef __cplusplus
extern "C" {
#endif

#define HB_REFERENCE_MAX_PARAMETERS 32u

typedef struct {
  hb_controller_config config;
  hb_controller_state state;
  bool config_valid;
  /* Parameters as they arrive, before they are turned into their place in `config`. */
  float law, topology, table_size, inductance_H, capacitance_F;
  hb_parameter parameters[HB_REFERENCE_MAX_PARAMETERS];
  float enable, initial_enable, safe_is_off;
  hb_limits limits;
  hb_protection protection;
  bool starts_afresh; /* the converter has not been regulated since the last step */
} hb_reference;

/* The application points into `reference`, which must then stay where it is. */
hb_application hb_reference_application(hb_reference* reference);

#ifdef __cplusplus
}
#endif

#endif
