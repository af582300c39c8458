#include "hil/compare/comparison.hpp"

#include <gmock/gmock.h>

#include <random>

#include "tests/files/files.hpp"

namespace hilbench::compare {
namespace {

using testing::HasSubstr;

Comparison compared(const std::string& reference, const std::string& test,
                    const CompareSettings& settings) {
  const test::TempFolder folder;
  return compare(
      [&] { return imports::open_source(folder.write("reference", "t,y\n" + reference)); },
      [&] { return imports::open_source(folder.write("test", "t,y\n" + test)); }, settings);
}

TEST(Tube, IsTheEnvelopeOfRectanglesAlongTheCurve) {
  std::mt19937 random(5);  // NOLINT(cert-msc32-c,cert-msc51-cpp): the test must repeat.
  const auto draw = [&](int most) {
    return static_cast<double>(random() % static_cast<unsigned>(most + 1));
  };
  for (int trial = 0; trial < 200; ++trial) {
    // On whole-number times the extremes lie at whole numbers, so trying all of those is exact.
    const double half_width = draw(6);
    std::vector<double> curve{draw(100)};
    Tube tube(half_width);
    tube.add(0, curve[0], 0.1 * curve[0]);
    while (curve.size() < 60) {
      const double from = curve.back();
      const double to = draw(100);
      const int length = 1 + static_cast<int>(draw(5));
      for (int i = 1; i <= length; ++i) curve.push_back(std::lerp(from, to, 1.0 * i / length));
      tube.add(static_cast<double>(curve.size() - 1), to, 0.1 * to);
    }
    for (int time = 0; time < 60; time += static_cast<int>(draw(9))) {
      const auto [least, greatest] = std::minmax_element(
          curve.begin() + std::max(time - static_cast<int>(half_width), 0),
          curve.begin() +
              std::min<std::ptrdiff_t>(time + static_cast<int>(half_width) + 1, std::ssize(curve)));
      const Tube::Bounds bounds = tube.at(time);
      ASSERT_NEAR(bounds.lower, 0.9 * *least, 1e-9);
      ASSERT_NEAR(bounds.upper, 1.1 * *greatest, 1e-9);
    }
  }
}

TEST(Compare, TheHalfHeightIsTheGreatestOfTheThreeTolerances) {
  const auto excess = [](const Tolerance& tolerance) {
    return compared("0,10\n2,30\n", "0,10\n1,25\n2,30\n", {tolerance}).signals[0].worst.excess();
  };
  EXPECT_NEAR(excess({.absolute = 1}), 4, 1e-12);
  EXPECT_NEAR(excess({.absolute = 1, .of_value = 0.1}), 3, 1e-12);
  EXPECT_NEAR(excess({.absolute = 1, .of_range = 0.2}), 1, 1e-12);
  EXPECT_NEAR(excess({.absolute = 1, .time_s = 0.25}), 1.5, 1e-12);
  EXPECT_EQ(excess({.absolute = 5}), 0);
}

TEST(Compare, NeverPassesWhatItDidNotSee) {
  const CompareSettings wide{{.absolute = 100}};
  EXPECT_EQ(compared("0,1\n2,1\n", "-1,999\n0,1\n2,1\n3,999\n", wide).failure, "");
  EXPECT_THAT(compared("0,1\n2,1\n", "0,1\n1.9,1\n", wide).failure, HasSubstr("covers less time"));
  EXPECT_THAT(compared("0,1\n2,1\n", "0.1,1\n2,1\n", wide).failure, HasSubstr("covers less time"));
  EXPECT_THAT(compared("0,1\n2,1\n", "0,1\n1,nan\n2,1\n", wide).failure,
              HasSubstr("no value in 1 rows"));
  EXPECT_THAT(compared("0,1\n2,1\n", "-1,1\n3,1\n", wide).failure,
              HasSubstr("no point to compare"));
}

TEST(Compare, AlignsOnTheFirstEdgeOfTheSameDirection) {
  const std::string reference = "0,0\n1,0\n2,4\n5,4\n";
  const std::string test = "-9,4\n-8,0\n-7,0\n-6,0\n-5,4\n-2,4\n";
  EXPECT_NE(compared(reference, test, {}).failure, "");
  const Comparison aligned = compared(reference, test, {.align = true});
  EXPECT_EQ(aligned.failure, "");
  EXPECT_EQ(aligned.shift_s, 7);
}

}  // namespace
}  // namespace hilbench::compare
