// A stand-in for the core of an Arduino Uno, for a sketch that is built for Linux. C++17, with
// hb_host.c. The glue ties the tables of hb_arduino_pins.h to the plant's signals, and gives
// hb_arduino::run to hb_host_start(). hb_arduino_board.h lets it describe another board.
//
// Include the headers of C++'s library before this one, because the macros below would break them.
#pragma once

// A sketch may include these again, which then does nothing.
#include <assert.h>
#include <ctype.h>
#include <inttypes.h>
#include <limits.h>
#include <math.h>
#include <stddef.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <time.h>

#include "hb_arduino_avr_libc.h"
#include "hb_arduino_interrupts.h"
#include "hb_arduino_maths.h"
#include "hb_arduino_overflow.h"
#include "hb_arduino_pins.h"
#include "hb_arduino_serial.h"
#include "hb_arduino_time.h"
#ifndef HB_ARDUINO_32_BIT
#include "hb_arduino_registers.h"
#endif

void setup();
void loop();

namespace hb_arduino {

/// A turn of loop() takes as long as a look at the clock, besides its calls.
[[maybe_unused]] static void run() {
  if (descriptions_differ) {
    hb_host_not_modelled(
        "The source files describe different boards. Define the HB_ARDUINO_ macros for all of "
        "them, as with -D.");
  }
#ifndef HB_ARDUINO_SETUP_SETS_VARIABLES
  hb_host_guard_variables(
      "setup() changes it. Give it its value where it is declared, or define "
      "HB_ARDUINO_SETUP_SETS_VARIABLES before Arduino.h to let setup() overrule the scenario.");
#endif
  setup();
  hb_host_guard_variables(nullptr);
  for (;; hb_host_now_us()) loop();
}

}  // namespace hb_arduino

using byte = std::uint8_t;
using word = HB_ARDUINO_DEFAULT_(std::uint16_t, unsigned);
using boolean = bool;

// On a board these are macros, and that shows: an argument such as analogRead(A0) is evaluated
// more than once, and a comparison with NaN picks the second argument.
#define min(a, b) ((a) < (b) ? (a) : (b))
#define max(a, b) ((a) > (b) ? (a) : (b))
#define constrain(value, low, high) ((value) < (low) ? (low) : (value) > (high) ? (high) : (value))
#define sq(value) ((value) * (value))
#define radians(angle) ((angle)*DEG_TO_RAD)
#define degrees(angle) ((angle)*RAD_TO_DEG)

#define word(...) makeWord(__VA_ARGS__)
#define lowByte(value) static_cast<byte>(value)
#define highByte(value) static_cast<byte>((value) >> 8)
#define bit(place) (1UL << (place))
#define bitRead(value, place) ((value) >> (place)&1)
#define bitSet(value, place) ((value) |= bit(place))
#define bitClear(value, place) ((value) &= ~bit(place))
#define bitToggle(value, place) ((value) ^= bit(place))
#define bitWrite(value, place, level) ((level) ? bitSet(value, place) : bitClear(value, place))

#define F(text) (text)
#define random hb_arduino_random
#define srandom hb_arduino_srandom

#ifndef HB_ARDUINO_32_BIT
#define abs(value) ((value) > 0 ? (value) : -(value))
#define round(value)                                                    \
  ((value) >= 0 ? hb_arduino::to_long(static_cast<float>(value) + 0.5F) \
                : hb_arduino::to_long(static_cast<float>(value) - 0.5F))
#define rand hb_arduino_rand
#define srand hb_arduino_srand
#undef RAND_MAX
#define RAND_MAX 32767

static_assert(std::is_signed_v<char>, "An AVR's char is signed. Compile with -fsigned-char.");

// An AVR's double has 32 bits.
#ifdef __clang__
#pragma clang diagnostic ignored "-Wkeyword-macro"
#endif
#define double float

// An AVR's int has 16 bits. So a variable, an argument or a cast narrows as on the board, with a
// sign or without. The PC still computes in 32 bits, which hb_arduino_overflow.h checks.
#undef INT_MIN
#undef INT_MAX
#undef UINT_MAX
#define INT_MIN INT16_MIN
#define INT_MAX INT16_MAX
#define UINT_MAX UINT16_MAX

inline void qsort(void* items, size_t count, size_t size,
                  short (*compare)(const void*, const void*)) {
  const auto widened = [](const void* one, const void* other, void* given) -> int {
    return (*static_cast<decltype(compare)*>(given))(one, other);
  };
  qsort_r(items, count, size, widened, &compare);
}

// On the board, a + 1 is no wider than the int that it is stored in.
#pragma GCC diagnostic ignored "-Wconversion"
#pragma GCC diagnostic ignored "-Wnarrowing"
// The compiler shows each remark beside the error that it answers.
// clang-format off
#define sscanf HB_ARDUINO_PRAGMA_(GCC error "The PC's sscanf() would write 32 bits to an int of 16. Use atoi(), strtol() or String::toInt().") sscanf
#define int short  // An Uno's int. Write short for short int. For the PC's int, write int32_t.
#define long long  // Write long for long int: here int is a macro for short.
// clang-format on
#endif

inline constexpr double PI = static_cast<double>(M_PI), TWO_PI = 2 * PI, HALF_PI = PI / 2;
inline constexpr double DEG_TO_RAD = static_cast<double>(M_PI / 180);
inline constexpr double RAD_TO_DEG = static_cast<double>(180 / M_PI);

// For hb_arduino_overflow.h. An optimiser would drop some of the calls, and a verdict would then
// depend on the kind of build.
#if !defined(HB_ARDUINO_INTEGERS_FIT) && !defined(__clang_analyzer__)
#ifdef __clang__
#error \
    "Only GCC can notice an overflow of the board's int or long. Build with g++, or define HB_ARDUINO_INTEGERS_FIT before Arduino.h."
#else
#pragma GCC optimize("O0", "trapv", "fp-contract=off")
#endif
#endif
