// For Arduino.h: the functions of arithmetic, which compute in the 32 bits of a board's long.
#pragma once

#include <cstdint>

#include "hb_arduino_board.h"

namespace hb_arduino {

constexpr std::int32_t wrap(std::int64_t value) { return static_cast<std::int32_t>(value); }

/// An AVR gives the least long for whatever does not fit.
constexpr long to_long(float value) {
  return value > -0x1p31F && value < 0x1p31F ? static_cast<long>(value) : INT32_MIN;
}

/// The "minimal standard" generator of Park and Miller, x = 16807 x mod (2^31 - 1), which avr-libc
/// uses. It replaces a seed of 0, which would never change.
struct MinimalStandardGenerator {
  std::int32_t next() {
    constexpr std::int64_t modulus = INT32_MAX;
    const std::int64_t product = std::int64_t{16807} * (state == 0 ? 123459876 : state);
    return state = wrap((product % modulus + modulus) % modulus);
  }
  std::int32_t state = 1;
};
inline MinimalStandardGenerator random_generator;
inline MinimalStandardGenerator rand_generator;

}  // namespace hb_arduino

// The C library has these names too, so Arduino.h renames the sketch's calls.
inline long hb_arduino_random() {
  hb_arduino::spend_us(50);
  return hb_arduino::random_generator.next();
}
inline long hb_arduino_random(std::int32_t end) {
  if (end == 0) return 0;
  hb_arduino::spend_us(40);
  return hb_arduino_random() % end;
}
inline long hb_arduino_random(std::int32_t start, std::int32_t end) {
  if (start >= end) return start;
  return hb_arduino::wrap(start + hb_arduino_random(hb_arduino::wrap(std::int64_t{end} - start)));
}
inline void hb_arduino_srandom(std::uint32_t seed) {
  hb_arduino::random_generator.state = hb_arduino::wrap(seed);
}
inline int hb_arduino_rand() {
  hb_arduino::spend_us(50);
  return hb_arduino::rand_generator.next() % 32768;
}
inline void hb_arduino_srand(std::uint16_t seed) { hb_arduino::rand_generator.state = seed; }

inline void randomSeed(std::uint32_t seed) {
  if (seed != 0) hb_arduino_srandom(seed);
}

/// An AVR's division by zero does not trap. It sets every bit, and then applies the dividend's
/// sign.
inline long map(std::int32_t value, std::int32_t from_low, std::int32_t from_high,
                std::int32_t to_low, std::int32_t to_high) {
  using hb_arduino::wrap;
  hb_arduino::spend_us(42);
  const std::int64_t dividend = wrap(std::int64_t{wrap(std::int64_t{value} - from_low)} *
                                     wrap(std::int64_t{to_high} - to_low));
  const std::int64_t divisor = wrap(std::int64_t{from_high} - from_low);
  if (divisor != 0) return wrap(dividend / divisor + to_low);
  if (!hb_arduino::is_avr) {
    hb_host_not_modelled(
        "map() was given an empty range, and boards differ in how they divide by zero. Give it "
        "two different limits.");
  }
  return wrap(std::int64_t{to_low} + (dividend < 0 ? 1 : -1));
}

constexpr std::uint16_t makeWord(std::uint16_t value) { return value; }
constexpr std::uint16_t makeWord(std::uint8_t high, std::uint8_t low) {
  return static_cast<std::uint16_t>(high * 256 + low);
}
