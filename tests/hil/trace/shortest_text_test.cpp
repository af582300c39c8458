#include "hil/trace/shortest_text.hpp"

#include <fmt/format.h>
#include <gtest/gtest.h>

#include <array>
#include <charconv>
#include <cmath>
#include <limits>

#include "plant/random.hpp"

namespace hilbench::trace {
namespace {

template <typename Float>
testing::AssertionResult has_the_standard_text(Float value) {
  std::array<char, 2 * shortest_text_room> ours{};
  std::array<char, 2 * shortest_text_room> theirs{};
  const std::string text(ours.data(), write_shortest(ours.data(), value));
  const std::string expected(theirs.data(), std::to_chars(theirs.begin(), theirs.end(), value).ptr);
  if (text != expected) return testing::AssertionFailure() << text << " for " << expected;
  return testing::AssertionResult(ours[shortest_text_room] == 0) << text << " took too much room";
}

template <typename Float>
void expect_the_standard_text_around(Float value) {
  constexpr Float infinity = std::numeric_limits<Float>::infinity();
  EXPECT_TRUE(has_the_standard_text(value));
  EXPECT_TRUE(has_the_standard_text(-value));
  EXPECT_TRUE(has_the_standard_text(std::nextafter(value, infinity)));
  EXPECT_TRUE(has_the_standard_text(std::nextafter(value, -infinity)));
}

void expect_it_of_both_types(double value) {
  expect_the_standard_text_around(value);
  expect_the_standard_text_around(static_cast<float>(value));
}

TEST(ShortestText, IsThatOfTheStandardLibraryAtEveryLengthAndSize) {
  std::uint64_t draws = 0;
  for (int decade = -37; decade <= 37 && !HasFailure(); ++decade) {
    expect_it_of_both_types(std::stod(fmt::format("1e{}", decade)));
    for (int decimals = 0; decimals <= 16; ++decimals) {
      for (int i = 0; i < 8; ++i) {
        const double leading = 1 + 9 * plant::uniform_draw(1, draws++);
        expect_it_of_both_types(std::stod(fmt::format("{:.{}f}e{}", leading, decimals, decade)));
      }
    }
  }
}

TEST(ShortestText, IsThatOfTheStandardLibraryAtTheEdges) {
  using Limits = std::numeric_limits<double>;
  for (const double value : {0.0, Limits::infinity(), Limits::quiet_NaN()}) {
    expect_it_of_both_types(value);
  }
  for (const double value : {Limits::denorm_min(), Limits::min(), Limits::max()}) {
    expect_the_standard_text_around(value);
  }
  // The gap below a power of two is half of that above it.
  for (int power = -120; power <= 120; ++power) expect_it_of_both_types(std::ldexp(1, power));
}

}  // namespace
}  // namespace hilbench::trace
