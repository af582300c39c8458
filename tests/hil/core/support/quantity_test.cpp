#include "hil/core/support/quantity.hpp"

#include <gmock/gmock.h>

#include "hil/core/support/text.hpp"
#include "tests/support/scenarios.hpp"

namespace hilbench {
namespace {

double parsed(std::string_view text, Unit unit) {
  return parse_quantity(text, unit, {"f", 1}, "x");
}

TEST(Quantity, EverySpellingGivesTheSameBits) {
  for (const char* text : {"330 uF", "330µF", "330 μF", "330u", "330e-6", "0.33 mF", "0,33 mF",
                           "+3.3E-4 F", " 330\u00A0uF "}) {
    EXPECT_EQ(parsed(text, Unit::farad), 330e-6) << text;
  }
  for (const char* text : {"60", "60 ohm", "60Ω", "0.06 kΩ", "060", "60."}) {
    EXPECT_EQ(parsed(text, Unit::ohm), 60) << text;
  }
  EXPECT_EQ(parsed("010", Unit::none), 10);
  EXPECT_EQ(parsed("5 %", Unit::fraction), 0.05);
  EXPECT_EQ(parsed("2 min", Unit::second), 120);
  EXPECT_EQ(parsed("−1.5 mA", Unit::ampere), -1.5e-3);
}

TEST(Quantity, RefusesWhatItWouldHaveToGuess) {
  const auto refusal = [](const char* text) {
    return test::refusal_of([text] { parsed(text, Unit::farad); });
  };
  for (const char* text :
       {"", "nan", ".nan", ".inf", "inf", "1e999", "1.2.3", "--1", "uF", "1,000.5"}) {
    EXPECT_THAT(refusal(text), testing::HasSubstr("not a finite number")) << text;
  }
  for (const char* text : {"330 uH", "330 uf", "0x10", "4u7", "1 000", "1_000", "5 %", "1e"}) {
    EXPECT_THAT(refusal(text), testing::HasSubstr("wrong unit")) << text;
  }
  EXPECT_THAT(refusal("-1.1e27 kF"), testing::HasSubstr("larger than 1e30"));
  EXPECT_THAT(refusal("1,200 uF"), testing::HasSubstr("decimals or thousands"));
}

TEST(Quantity, IsWrittenWithAPrefix) {
  EXPECT_EQ(format_quantity(330e-6, Unit::farad), "330 uF");
  EXPECT_EQ(format_quantity(0.99999, Unit::volt), "1 V");
  EXPECT_EQ(format_quantity(-0.0126, Unit::ampere, 2), "-13 mA");
  EXPECT_EQ(format_quantity(0, Unit::second), "0 s");
  EXPECT_EQ(format_quantity(0.05, Unit::fraction), "5 %");
}

TEST(Quantity, ALimitIsRoundedTowardsWhatItAllows) {
  EXPECT_EQ(format_at_most(23.99996, Unit::volt), "23.99 V");
  EXPECT_EQ(format_at_least(23.99996, Unit::volt), "24 V");
  EXPECT_EQ(format_at_least(1.00004e-6, Unit::second), "1.001 us");
  EXPECT_EQ(format_at_most(-3.14149, Unit::ampere), "-3.142 A");
  EXPECT_EQ(format_at_most(0.05, Unit::fraction), "5 %");
  EXPECT_EQ(format_at_least(0, Unit::ohm), "0 ohm");
}

TEST(Text, ControlCharactersAndBrokenUtf8NeverReachATerminal) {
  EXPECT_EQ(printable("a\x1b[2J\n\xC2\x9B\xFF µ"), "a?[2J??? µ");
}

}  // namespace
}  // namespace hilbench
