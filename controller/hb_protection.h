/* Over-current and over-voltage protection: a latch that keeps the gates off. */
#ifndef HB_PROTECTION_H
#define HB_PROTECTION_H

#include <stdbool.h>

#ifdef __cplusplus
extern "C" {
#endif

/* A limit of 0 is none. */
typedef struct {
  float current_A; /* of the inductor current, in either direction */
  float voltage_V;
} hb_limits;

typedef struct {
  bool tripped;
} hb_protection;

void hb_protection_reset(hb_protection* protection);
/* Returns whether the gates must be off: from the first reading beyond a limit, until a reset. */
bool hb_protection_step(const hb_limits* limits, hb_protection* protection, float output_V,
                        float inductor_A);

#ifdef __cplusplus
}
#endif

#endif
