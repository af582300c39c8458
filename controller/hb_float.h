/* Small float32 helpers that need no maths library. */
#ifndef HB_FLOAT_H
#define HB_FLOAT_H

#include <stdbool.h>
#include <stdint.h>

/* Looks at the exponent bits, because the C28x's comparisons take NaN for infinity. */
static inline bool hb_is_finite(float value) {
  union {
    float value;
    uint32_t bits;
  } both;
  both.value = value;
  return (both.bits & 0x7F800000uL) != 0x7F800000uL;
}

static inline float hb_abs(float value) { return value < 0.0f ? -value : value; }

static inline float hb_clamp(float value, float low, float high) {
  if (value < low) return low;
  return value > high ? high : value;
}

#endif
