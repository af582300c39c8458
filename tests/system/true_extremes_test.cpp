// A requirement is about the converter as it switches, whatever model the bench runs.
#include <fmt/format.h>

#include <random>

#include "tests/system/verdicts.hpp"

namespace hilbench::test {
namespace {

/// Without losses, a buck's current is a triangle about its mean.
TEST_F(Verdicts, PeakAndRmsAreThoseOfTheTriangleInEitherDirection) {
  std::mt19937 random(5);
  const auto draw = [&](double low, double high) {
    return std::uniform_real_distribution(low, high)(random);
  };
  for (int trial = 0; trial < 12; ++trial) {
    const double input_V = draw(8, 60), duty = draw(0.15, 0.85), inductance_H = draw(10e-6, 90e-6),
                 mean_A = draw(-6, 6);
    const double swing_A = input_V * duty * (1 - duty) / (inductance_H * 100e3);
    const Finished finished =
        judge(fmt::format(R"(duration: 0.2 ms
plant: {{topology: buck, model: switched, switching_frequency: 100 kHz, input_voltage: {}, inductance: {}, capacitance: 5 mF, load: {{resistance: {}, current: {}}}}}
controller: {{law: open-loop, duty: {}}}
timing: {{sample_rate: 20 kHz}}
expect:
  - {{metric: peak, signal: i_inductor_A, max: 99}}
  - {{metric: rms, signal: i_inductor_A, max: 99}}
  - {{metric: rms, signal: i_switch_A, from: 30 us, max: 99}}
  - {{metric: rms, signal: i_capacitor_A, max: 99}}
)",
                          input_V, inductance_H, input_V * duty, mean_A - 1, duty));
    ASSERT_THAT(finished, Passes());
    const double rms_A = std::hypot(mean_A, swing_A / std::sqrt(12));
    EXPECT_NEAR(value(0) / (std::abs(mean_A) + swing_A / 2), 1, 2e-3) << trial;
    EXPECT_NEAR(value(1) / rms_A, 1, 2e-3) << trial;
    EXPECT_NEAR(value(2) / (rms_A * std::sqrt(duty)), 1, 2e-3) << trial;
    EXPECT_NEAR(value(3) / (swing_A / std::sqrt(12)), 1, 2e-3) << trial;
  }
}

}  // namespace
}  // namespace hilbench::test
