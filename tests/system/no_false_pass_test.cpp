// Runs that meet the letter of their requirements, and must not pass.
#include "tests/system/verdicts.hpp"

namespace hilbench::test {
namespace {

constexpr const char* slow_pi_buck = R"(duration: 53 ms
plant: {topology: buck, input_voltage: 23.7 V, inductance: 470 uH, inductor_resistance: 0.3 ohm, capacitance: 330 uF, load: {resistance: 11 ohm}}
controller: {law: pi, kp: 0.003, ki: 1.3, reference: 12.3 V}
timing: {sample_rate: 20 kHz}
)";

TEST_F(Verdicts, ALimitThatCannotHaveBeenMeantIsRefusedHoweverTheFileBegins) {
  const std::string scenario = std::string("format_version: 2\nname: typed by hand\nseed: 1\n") +
                               slow_pi_buck + "events: [{at: 4 ms, reference: 12.7 V}]\n";
  EXPECT_THAT(judge(scenario, {"expect=[{metric: overshoot, from: 4 ms, max: 1.5}]"}),
              IsRefused("150 %"));
  EXPECT_THAT(judge(scenario, {"expect=[{metric: rise_time, from: 4 ms, max: 20}]"}),
              IsRefused("longer than the run"));
  EXPECT_THAT(
      judge(scenario,
            {"expect=[{metric: within_band, signal: i_capacitor_A, target: 0, band: 5 %}]"}),
      IsRefused("a target of 0"));

  // Nor does it pass when it is written into a stored run.
  ASSERT_THAT(judge(scenario, {"expect=[{metric: overshoot, from: 4 ms, max: 77 %}]"}), Passes());
  std::string saved = read_file(folder / "run/scenario.yaml");
  (void)folder.write("run/scenario.yaml", saved.replace(saved.find("77 %"), 4, "1.5"));
  EXPECT_THAT(run_hilbench({"report", folder / "run"}), IsInconclusive("150 %"));
}

TEST_F(Verdicts, AnUpperLimitOnACurrentDoesNotPassAGreaterOneInReverse) {
  const std::string scenario = R"(duration: 2 ms
plant: {topology: buck, switching_frequency: 200 kHz, input_voltage: 24 V, inductance: 22 uH, inductor_resistance: 0.2 ohm,
        capacitance: 100 uF, load: {battery: {voltage: 12 V, resistance: 40 mohm}}, initial: {duty: 0.2}}
controller: {law: open-loop, duty: 0.2}
timing: {sample_rate: 200 kHz}
expect: [{metric: max, signal: i_inductor_A, max: 4 A}]
)";
  EXPECT_THAT(judge(scenario), IsInconclusive("write peak"));
  EXPECT_THAT(judge(scenario, {"expect.0.metric=peak"}), Fails("peak i_inductor_A"));
  // (12 - 4.8) V over 0.24 ohm, and half of the ripple.
  EXPECT_NEAR(value(0), 30 + 0.436, 0.01);
  EXPECT_THAT(judge(scenario, {"expect=[{metric: max, signal: i_inductor_A, max: 4 A}, {metric: "
                               "min, signal: i_inductor_A, min: -35 A}]"}),
              Passes());
}

}  // namespace
}  // namespace hilbench::test
