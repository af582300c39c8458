// For Arduino.h: notices signed arithmetic that fits the PC's int or long, and not the board's.
//
// With the option "trapv", GCC compiles each signed +, - and * as a call of one of the functions
// below. Arduino.h turns it on for the code that follows it.
#pragma once

#include <cstdint>

#include "hb_arduino_board.h"

namespace hb_arduino {

template <typename Narrow>
constexpr bool fits(std::int64_t value) {
  return value == static_cast<Narrow>(value);
}

/// The types of the operands are unknown: here an int, an unsigned int and an int32_t all compute
/// alike, and so do a long and an int64_t. Only one that is itself too wide must have a wider type
/// on the board too.
template <typename Narrow>
void check_overflow(std::int64_t left, char operation, std::int64_t right, std::int64_t result) {
  if (fits<Narrow>(result) || !fits<Narrow>(left) || !fits<Narrow>(right)) return;
  const bool is_int = sizeof(Narrow) == 2;
  hb_host_not_modelled("%ld %c %ld overflows the board's %s", left, operation, right,
                       is_int ? "int of 16 bits. Compute it in a long. If it is already an "
                                "int32_t, write that as long, which is the same type on the board."
                              : "long of 32 bits. Compute it in a float. If it is already an "
                                "int64_t, define HB_ARDUINO_INTEGERS_FIT before Arduino.h.");
}

/// An operand from 32768 to 65535 may be an unsigned int.
inline void check_unsigned(int left, char operation, int right, std::int64_t result) {
  const auto fits_16_bits = [](int value) { return value >= INT16_MIN && value <= UINT16_MAX; };
  if (fits<std::uint16_t>(result) || std::max(left, right) <= INT16_MAX || !fits_16_bits(left) ||
      !fits_16_bits(right))
    return;
  hb_host_not_modelled(
      "%d %c %d overflows the board's unsigned int of 16 bits. Compute it in a long, as by 50000L. "
      "If it is meant to wrap, cast it to unsigned int.",
      left, operation, right);
}

inline int checked_int(int left, char operation, int right, std::int64_t result) {
  if (is_avr) {
    check_overflow<std::int16_t>(left, operation, right, result);
    check_unsigned(left, operation, right, result);
  }
  // An int32_t wraps alike on the board.
  return static_cast<int>(result);
}

/// The result is computed without a sign, so that it may wrap.
inline long checked_long(long left, char operation, long right, unsigned long result) {
  check_overflow<std::int32_t>(left, operation, right, static_cast<long>(result));
  return static_cast<long>(result);
}

constexpr unsigned long bits_of(long value) { return static_cast<unsigned long>(value); }

}  // namespace hb_arduino

// NOLINTBEGIN(bugprone-reserved-identifier,readability-identifier-naming): GCC chose the names.
#define HB_ARDUINO_CHECKED_(name, operation)                                                   \
  extern "C" [[gnu::used, gnu::visibility("hidden")]] inline int name##vsi3(int a, int b) {    \
    return hb_arduino::checked_int(a, *#operation, b, std::int64_t{a} operation b);            \
  }                                                                                            \
  extern "C" [[gnu::used, gnu::visibility("hidden")]] inline long name##vdi3(long a, long b) { \
    return hb_arduino::checked_long(a, *#operation, b,                                         \
                                    hb_arduino::bits_of(a) operation hb_arduino::bits_of(b));  \
  }
HB_ARDUINO_CHECKED_(__add, +)
HB_ARDUINO_CHECKED_(__sub, -)
HB_ARDUINO_CHECKED_(__mul, *)
// NOLINTEND(bugprone-reserved-identifier,readability-identifier-naming)
