#include "hil/trace/shortest_text.hpp"

#include <dragonbox/dragonbox.h>

#include <algorithm>
#include <array>
#include <bit>
#include <charconv>
#include <cmath>
#include <cstring>
#include <limits>

namespace hilbench::trace {
namespace {

constexpr auto powers_of_ten = [] {
  std::array<std::uint64_t, 18> powers{1};
  for (std::size_t i = 1; i < powers.size(); ++i) powers[i] = 10 * powers[i - 1];
  return powers;
}();

constexpr auto digit_pairs = [] {
  std::array<std::array<char, 2>, 100> pairs{};
  for (std::size_t i = 0; i < pairs.size(); ++i) {
    pairs[i] = {static_cast<char>('0' + i / 10), static_cast<char>('0' + i % 10)};
  }
  return pairs;
}();

int count_digits(std::uint64_t number) noexcept {
  const auto at_least = static_cast<std::size_t>(std::bit_width(number)) * 1233 / 4096;  // log10(2)
  return static_cast<int>(at_least) + (number >= powers_of_ten[at_least] ? 1 : 0);
}

/// With leading zeros.
template <int Digits, typename Number>
void write_digits(char* text, Number number) noexcept {
  if constexpr (Digits == 1) {
    *text = static_cast<char>('0' + number);
  } else if constexpr (Digits == 2) {
    std::memcpy(text, digit_pairs[number].data(), 2);
  } else {
    constexpr int low_digits = Digits > 8 ? 8 : Digits / 2;
    constexpr auto split = static_cast<Number>(powers_of_ten[low_digits]);
    write_digits<Digits - low_digits>(text, static_cast<std::uint32_t>(number / split));
    write_digits<low_digits>(text + Digits - low_digits,
                             static_cast<std::uint32_t>(number % split));
  }
}

/// The digits begin at `text[1]`. The first `whole` of them move left, to make room for the point.
void put_point(char* text, int whole) noexcept {
  char carried = '.';
  for (int i = whole; i >= 0; --i) std::swap(text[i], carried);
}

template <typename Float>
[[gnu::flatten]] char* write_float(char* text, Float value) noexcept {
  constexpr int most_digits = std::numeric_limits<Float>::max_digits10;
  // Whole numbers beyond this are written with every digit, and not only those that tell them
  // apart.
  constexpr auto largest = static_cast<Float>(powers_of_ten[std::numeric_limits<Float>::digits10]);
  if (const Float size = std::abs(value); !(size > static_cast<Float>(1e-30) && size < largest)) {
    return std::to_chars(text, text + shortest_text_room, value).ptr;
  }
  const auto decimal = jkj::dragonbox::to_decimal(value);
  if (decimal.is_negative) *text++ = '-';
  const int digits = count_digits(decimal.significand);
  const int whole = digits + decimal.exponent;

  // The shorter notation is taken, and at a tie the plain one.
  const int exponent_length = digits > 1 ? 5 : 4;
  const bool has_exponent = decimal.exponent > exponent_length || 2 - whole > exponent_length;
  const bool has_inner_point = has_exponent ? digits > 1 : whole > 0 && whole < digits;
  char* first = has_inner_point ? text + 1 : text;
  if (!has_exponent && whole <= 0) first = std::copy_n("0.000", 5, text) - 3 - whole;
  write_digits<most_digits>(
      first, decimal.significand * powers_of_ten[static_cast<std::size_t>(most_digits - digits)]);
  if (has_inner_point) put_point(text, has_exponent ? 1 : whole);
  if (!has_exponent) return first + std::max(digits, whole);

  char* end = first + digits;
  *end++ = 'e';
  *end++ = whole > 0 ? '+' : '-';
  write_digits<2>(end, static_cast<std::uint32_t>(std::abs(whole - 1)));
  return end + 2;
}

}  // namespace

char* write_shortest(char* text, double value) noexcept { return write_float(text, value); }
char* write_shortest(char* text, float value) noexcept { return write_float(text, value); }

}  // namespace hilbench::trace
