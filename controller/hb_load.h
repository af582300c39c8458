/* The load that a controller believes in: current as a function of voltage. */
#ifndef HB_LOAD_H
#define HB_LOAD_H

#include <stdint.h>

#ifdef __cplusplus
extern "C" {
#endif

#define HB_LOAD_TABLE_POINTS 16u

/* Four loads in parallel. */
typedef struct {
  float conductance_S;
  float power_W;
  float constant_A;
  float knee_V;        /* below it, constant power and constant current act as resistors */
  uint16_t table_size; /* 0, or 2 and more points in order of rising voltage */
  float table_V[HB_LOAD_TABLE_POINTS];
  float table_A[HB_LOAD_TABLE_POINTS];
} hb_load;

float hb_load_current_A(const hb_load* load, float voltage_V);

#ifdef __cplusplus
}
#endif

#endif
