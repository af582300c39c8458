// A requirement is about the converter as it switches, whatever model the bench runs.
#include <fmt/format.h>

#include <numbers>
#include <random>

#include "tests/system/verdicts.hpp"

namespace hilbench::test {
namespace {

/// Without losses, a buck's current is a triangle about its mean.
TEST_F(Verdicts, PeakAndRmsAreThoseOfTheTriangleInEitherDirection) {
  std::mt19937 random(5);  // NOLINT(cert-msc32-c,cert-msc51-cpp): a test must repeat.
  const auto draw = [&](double low, double high) {
    return std::uniform_real_distribution(low, high)(random);
  };
  for (int trial = 0; trial < 12; ++trial) {
    const double source_V = draw(8, 60);
    const double share = draw(0.15, 0.85);
    const double coil_H = draw(10e-6, 90e-6);
    const double mean_A = draw(-6, 6);
    const double swing_A = source_V * share * (1 - share) / (coil_H * 100e3);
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
                          source_V, coil_H, source_V * share, mean_A - 1, share));
    ASSERT_THAT(finished, Passes());
    const double rms_A = std::hypot(mean_A, swing_A / std::sqrt(12));
    EXPECT_NEAR(value(0) / (std::abs(mean_A) + swing_A / 2), 1, 2e-3) << trial;
    EXPECT_NEAR(value(1) / rms_A, 1, 2e-3) << trial;
    EXPECT_NEAR(value(2) / (rms_A * std::sqrt(share)), 1, 2e-3) << trial;
    EXPECT_NEAR(value(3) / (swing_A / std::sqrt(12)), 1, 2e-3) << trial;
  }
}

constexpr const char* rippling_buck = R"(duration: 7 ms
plant: {topology: buck, input_voltage: 36.5 V, inductance: 23 uH, inductor_resistance: 30 mohm, capacitance: 330 uF, load: {resistance: 3.3 ohm}}
controller: {law: open-loop, duty: 0.37}
timing: {sample_rate: 53 kHz}
expect: [{metric: max, signal: i_inductor_A, max: 4.7 A}, {metric: ripple, max: 10 mV}]
)";

TEST_F(Verdicts, RippleAndPeakCurrentIncludeTheSwitchingUnlessTheUserAsksForTheAverage) {
  const std::string frequency = "plant.switching_frequency=53k";
  EXPECT_THAT(judge(rippling_buck, {frequency}), Fails("max i_inductor_A"));
  const double swing_A = 36.5 * 0.37 * 0.63 / (23e-6 * 53e3);
  EXPECT_NEAR(value(0), 36.5 * 0.37 / 3.33 + swing_A / 2, 0.02);
  EXPECT_NEAR(value(1), swing_A / (8 * 53e3 * 330e-6), 1e-3);
  EXPECT_THAT(run_hilbench({"report", folder / "run"}), Fails("max i_inductor_A"));

  EXPECT_THAT(judge(rippling_buck), IsInconclusive("Give plant.switching_frequency"));
  EXPECT_THAT(run_hilbench({"report", folder / "run"}), IsInconclusive("switching ripple"));
  EXPECT_THAT(judge(rippling_buck, {frequency, "timing.look_ahead=auto"}),
              IsInconclusive("switching ripple"));
  EXPECT_THAT(judge(rippling_buck, {"expect.0.max=4"}), Fails("max i_inductor_A"));
  EXPECT_THAT(judge(rippling_buck, {"expect=[{metric: max, signal: i_inductor_A, min: 7 A}]"}),
              IsInconclusive("switching ripple"));
  EXPECT_THAT(judge(rippling_buck, {frequency, "plant.model=averaged"}), Passes());
}

TEST_F(Verdicts, ARequirementAddedToAnAveragedRunIsNotJudgedWithoutItsRipple) {
  ASSERT_THAT(
      judge(rippling_buck, {"plant.switching_frequency=53k", "expect=[{metric: max, max: 20 V}]"}),
      Passes());
  EXPECT_EQ(trace().count("i_in_max_A"), 0U);
  std::string saved = read_file(folder / "run/scenario.yaml");
  (void)folder.write("run/scenario.yaml", saved + "  - {metric: ripple, max: 10 mV}\n");
  EXPECT_THAT(run_hilbench({"report", folder / "run"}), IsInconclusive("switching ripple"));
}

TEST_F(Verdicts, NoLimitOnAnAveragedOutputPassesThatTheSwitchedOneBreaks) {
  std::mt19937 random(11);  // NOLINT(cert-msc32-c,cert-msc51-cpp): a test must repeat.
  const auto draw = [&](double low, double high) {
    return low * std::pow(high / low, std::uniform_real_distribution()(random));
  };
  for (std::size_t trial = 0; trial < 24; ++trial) {
    const std::string scenario =
        fmt::format(R"(duration: 0.3 ms
plant: {{topology: {}, rectifier: {}, switching_frequency: 100 kHz, input_voltage: 20, inductance: {}, capacitance: {}, capacitor_resistance: {}, load: {{resistance: {}}}}}
controller: {{law: open-loop, duty: {}}}
timing: {{sample_rate: 50 kHz}}
expect: [{{metric: max, max: 999}}, {{metric: min, min: 0}}]
)",
                    std::array{"buck", "boost", "buck-boost"}.at(trial % 3),
                    trial % 2 == 0 ? "diode" : "synchronous", draw(15e-6, 200e-6),
                    draw(20e-6, 500e-6), draw(1e-3, 0.2), draw(4, 100), draw(0.2, 0.7));
    ASSERT_THAT(judge(scenario, {"plant.model=switched"}), Passes()) << scenario;
    const double high_V = value(0);
    const double low_V = value(1);
    const double ripple_V = high_V - low_V;
    const auto with_room = [&](double room_V) {
      (void)judge(scenario, {fmt::format("expect.0.max={}", high_V + room_V),
                             fmt::format("expect.1.min={}", low_V - room_V)});
      return std::pair(summary()["requirements"][0]["result"],
                       summary()["requirements"][1]["result"]);
    };
    EXPECT_THAT(with_room(-0.02 * ripple_V), testing::Pair(testing::Ne("met"), testing::Ne("met")))
        << scenario;
    EXPECT_THAT(with_room(5 * ripple_V), testing::Pair("met", "met")) << scenario;
  }
}

TEST_F(Verdicts, NoOtherFigureThatTheRippleMovesIsJudgedOnTheAverage) {
  const std::string frequency = "plant.switching_frequency=53k";
  const double swing_A = 36.5 * 0.37 * 0.63 / (23e-6 * 53e3);
  const double mean_A = 36.5 * 0.37 / 3.33;
  EXPECT_THAT(
      judge(
          rippling_buck,
          {frequency,
           fmt::format("expect=[{{metric: rms_error, signal: i_inductor_A, target: {}, max: 0.1}}]",
                       mean_A)}),
      Fails("rms_error"));
  EXPECT_NEAR(value(0), swing_A / std::sqrt(12), 0.01);
  EXPECT_THAT(
      judge(rippling_buck, {frequency, "expect=[{metric: max, signal: v_switch_V, max: 30 V}]"}),
      Fails("36.5 V is above"));
  for (const std::string limit : {"plant.trip.current=5A", "controller.protection.current=5A"}) {
    EXPECT_THAT(judge(rippling_buck, {frequency, limit, "expect=[{metric: max, max: 20 V}]"}),
                IsInconclusive("ripple could have reached"));
  }
  // The loop holds the ripple's trough, which 30 mohm put a tenth of a volt below the mean.
  const Arguments closed{frequency,
                         "plant.capacitor_resistance=30m",
                         "duration=60ms",
                         "controller={law: pi, kp: 0, ki: 5, reference: 13.5 V}",
                         "timing={sample_rate: 26.5 kHz}",
                         "expect=[{metric: steady_error, max: 20 mV}]"};
  EXPECT_THAT(judge(rippling_buck, closed), IsInconclusive("switching ripple of up to"));
  EXPECT_THAT(judge(rippling_buck, closed + Arguments{"plant.model=switched"}),
              Fails("steady_error"));
  EXPECT_THAT(judge(rippling_buck, closed + Arguments{"expect.0.max=0.5V"}), Passes());
  // However fast a boost switches, its load's 3.6 A drop 0.36 V in the capacitor while the switch
  // is on.
  EXPECT_THAT(
      judge(rippling_buck, {"plant={topology: boost, input_voltage: 12, inductance: 47u, "
                            "capacitance: 470u, capacitor_resistance: 0.1, load: {current: 3.6}}",
                            "controller.duty=0.5", "expect=[{metric: min, min: 23.5 V}]"}),
      IsInconclusive("Give plant.switching_frequency"));
}

TEST_F(Verdicts, TheLeakageOfAnIdealSwitchFailsNoLimitOfZero) {
  const Arguments light{"plant.switching_frequency=53k", "plant.load.resistance=300",
                        "expect=[{metric: min, signal: i_inductor_A, min: 0 A}]"};
  EXPECT_THAT(judge(rippling_buck, light + Arguments{"plant.rectifier=diode"}), Passes());
  EXPECT_THAT(judge(rippling_buck, light), Fails("min i_inductor_A"));
}

TEST_F(Verdicts, TheAveragedModelDecidesNothingWhereItDoesNotHold) {
  // At 2 kHz the filter hardly filters, and the output swings beyond the input.
  EXPECT_THAT(
      judge(rippling_buck, {"plant.switching_frequency=2k", "expect=[{metric: max, max: 14 V}]"}),
      Fails("max v_out_V"));
  EXPECT_THAT(judge(rippling_buck, {"plant.switching_frequency=53k", "plant.rectifier=diode",
                                    "events=[{at: 1 ms, input_voltage: 5 V}]",
                                    "expect=[{metric: mean, from: 1 ms, max: 14 V}]"}),
              IsInconclusive("body diode"));
}

TEST_F(Verdicts, TheIntegralOfAnErrorThatKeepsChangingSignIsExact) {
  const std::string scenario = R"(duration: 2 ms
plant: {topology: buck, model: switched, switching_frequency: 47 kHz, input_voltage: 23.7 V, inductance: 47 uH, capacitance: 3.3 mF, load: {resistance: 3.3 ohm}}
controller: {law: open-loop, duty: 0.5, reference: 11.85 V}
timing: {sample_rate: 4.7 kHz}
expect: [{metric: integral_error, max: 1}, {metric: integral_error, signal: i_capacitor_A, target: -0.5, max: 1}]
)";
  ASSERT_THAT(judge(scenario), Passes());
  // At half duty the ripple is two parabolas, whose mean height is a third of it from peak to peak.
  const double swing_A = 11.85 / 2 / 47e-6 / 47e3;
  EXPECT_NEAR(value(0) / (2e-3 * swing_A / (8 * 47e3 * 3.3e-3) / 3), 1, 5e-3);
  // A triangle spends equal time at every level.
  EXPECT_NEAR(value(1) / (2e-3 * (swing_A / 4 + 0.25 / swing_A)), 1, 1e-3);
  const std::string stored = read_file(folder / "run/summary.json");
  EXPECT_THAT(run_hilbench({"report", folder / "run"}), Passes());
  EXPECT_EQ(read_file(folder / "run/summary.json"), stored);

  // Against another target the trace gives only bounds, and the limit lies between them.
  std::string saved = read_file(folder / "run/scenario.yaml");
  saved.replace(saved.find("-0.5"), 4, "-0.4").replace(saved.rfind("max: 1"), 6, "max: 0.0015");
  (void)folder.write("run/scenario.yaml", saved);
  EXPECT_THAT(run_hilbench({"report", folder / "run"}), IsInconclusive("too near the limit"));
}

TEST_F(Verdicts, TheIntegralOfARingingErrorIsExactOnTheAveragedPlant) {
  std::mt19937 random(3);  // NOLINT(cert-msc32-c,cert-msc51-cpp): a test must repeat.
  for (int trial = 0; trial < 6; ++trial) {
    const double coil_H = std::uniform_real_distribution(20e-6, 200e-6)(random);
    ASSERT_THAT(judge(fmt::format(R"(duration: 20 ms
plant: {{topology: buck, input_voltage: 20 V, inductance: {}, capacitance: 100 uF, load: {{resistance: open}}, initial: {{voltage: 9 V, current: 0}}}}
controller: {{law: open-loop, duty: 0.5}}
timing: {{sample_rate: 500 Hz}}
expect: [{{metric: integral_error, max: 1}}]
)",
                                  coil_H)),
                Passes());
    // The integral of |cos| is 2 for each half turn.
    const double rate = 1 / std::sqrt(coil_H * 100e-6);
    const double half_turns = std::round(rate * 20e-3 / std::numbers::pi);
    EXPECT_NEAR(
        value(0) * rate / (2 * half_turns + std::sin(rate * 20e-3 - half_turns * std::numbers::pi)),
        1, 1e-3);
  }
}

}  // namespace
}  // namespace hilbench::test
