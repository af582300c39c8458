#include <fmt/format.h>

#include "tests/system/bench.hpp"

namespace hilbench::test {
namespace {

TEST_F(Bench, EachProtectionScenarioFailsFirmwareThatLacksTheProtection) {
  for (const auto& [config, omission, words] : std::vector<std::array<std::string, 3>>{
           {"charged-output", "starts-from-zero", "FAIL: min v_out_V"},
           {"short-circuit", "no-current-limit", "no reaction in the"},
           {"back-feed", "no-voltage-limit", "no reaction in the"},
           {"stop", "zero-for-off", "FAIL: min i_inductor_A"}}) {
    const Finished finished =
        run_hilbench({"run", source_path("configs/protection/" + config + ".yaml"), "--link",
                      exec_link("faulty-firmware", omission), "--out", folder / config});
    EXPECT_EQ(finished.status, 1) << finished;
    EXPECT_THAT(finished.out, HasSubstr(words));
  }
}

/// A short that holds the output at 0 V, so the current rises as d E t / L from 1.3 A.
const char* const shorted_buck = R"(
duration: 0.9 ms
plant:
  {topology: buck, model: averaged, input_voltage: 31 V, inductance: 173 uH, capacitance: 1000 F,
   load: {resistance: 1 ohm}, initial: {voltage: 0 V, current: 1.3 A}}
controller: {law: open-loop, duty: 0.37, protection: {current: 7.7 A}}
timing: {sample_period: 41 us, step: 0.1 us, delay: 13 us}
)";

class Reaction : public Bench {
 protected:
  [[nodiscard]] Finished run_set(const Arguments& settings) const {
    Arguments arguments{"run",        folder.write("s.yaml", shorted_buck),
                        "--link",     "inproc",
                        "--out",      folder / "run",
                        "--overwrite"};
    for (const std::string& setting : settings) {
      arguments.insert(arguments.end(), {"--set", setting});
    }
    return run_hilbench(arguments);
  }
  [[nodiscard]] Finished run_with(const std::string& level, const std::string& limit) const {
    return run_set({"expect=[{metric: reaction_time, when: {signal: i_inductor_A, above: " + level +
                    "}, then: {signal: enable, below: 0.5}, " + limit + "}]"});
  }
};

TEST_F(Reaction, RunsFromTheCrossingBetweenSamplesUntilTheGatesAreOff) {
  const double crossing_s = (7.7 - 1.3) * 173e-6 / (0.37 * 31);
  const double reaction_s = std::ceil(crossing_s / 41e-6) * 41e-6 + 13e-6 - crossing_s;
  for (const auto& [limit, status] : {std::pair{"max: 40 us", 0}, {"max: 39 us", 1}}) {
    EXPECT_EQ(run_with("7.7 A", limit).status, status);
    EXPECT_NEAR(summary()["requirements"][0]["value"].get<double>(), reaction_s, 0.1e-6);
    EXPECT_EQ(run_hilbench({"report", folder / "run"}).status, status);
  }
}

TEST_F(Reaction, IsRoundedUpWhereverInAStepItsCauseComes) {
  for (const double level_A : {6.91, 7.03, 7.13, 7.57}) {
    const double true_s = 123e-6 + 12.3e-6 - (level_A - 1.3) * 173e-6 / (0.37 * 31);
    const Finished finished = run_set(
        {"timing={sample_period: 41 us, step: 4.1 us, delay: 12.3 us}",
         fmt::format("expect=[{{metric: reaction_time, when: {{signal: i_inductor_A, above: {}}}, "
                     "then: {{signal: enable, below: 0.5}}, max: {}}}]",
                     level_A, 0.999 * true_s)});
    EXPECT_EQ(finished.status, 3) << finished;
    EXPECT_THAT(finished.out, HasSubstr("too near the limit"));
  }
}

TEST_F(Reaction, APulseOfOnePeriodHasItsWholePeakAndChargeAtACoarseStep) {
  const Finished finished = run_set(
      {"timing={sample_period: 41 us, step: 8.2 us, delay: 41 us}", "plant.initial.duty=0",
       "controller={law: open-loop, duty: 0}",
       "events=[{at: 82 us, duty: 0.83}, {at: 123 us, duty: 0}]",
       "expect=[{metric: max, signal: i_in_A, max: 99}, {metric: mean, signal: i_in_A, max: 99}, "
       "{metric: rms_error, signal: i_in_A, target: 0, max: 99}]"});
  const double first_A = 0.83 * 1.3;
  const double last_A = 0.83 * (1.3 + 0.83 * 31 * 41e-6 / 173e-6);
  const double share = 41e-6 / summary()["ended_at_s"].get<double>();
  const std::array expected{
      last_A, share * (first_A + last_A) / 2,
      std::sqrt(share * (first_A * first_A + first_A * last_A + last_A * last_A) / 3)};
  for (std::size_t i = 0; i < expected.size(); ++i) {
    EXPECT_NEAR(summary()["requirements"][i]["value"].get<double>(), expected.at(i), 1e-4)
        << finished;
  }
}

TEST_F(Reaction, IsNotJudgedIfItsCauseNeverCame) {
  const Finished finished = run_with("19 A", "max: 1 ms");
  EXPECT_EQ(finished.status, 3);
  EXPECT_THAT(finished.out, HasSubstr("its cause never came"));
}

TEST_F(Reaction, NeverPassesOnWhatItDidNotTime) {
  const std::string to_current =
      "expect=[{metric: reaction_time, when: {signal: i_inductor_A, above: 7.7 A}, then: {signal: "
      "enable, below: 0.5}, max: 30 us";
  const std::string to_input =
      "expect=[{metric: reaction_time, when: {signal: v_in_V, above: 30 V}, then: {signal: enable, "
      "below: 0.5}, max: 60 us";
  const std::string surge =
      "events=[{at: 0 s, input_voltage: 29 V}, {at: 0.41 ms, input_voltage: 31 V}]";
  for (const auto& [settings, status, words] : std::vector<std::tuple<Arguments, int, std::string>>{
           {{to_current + ", from: 110 us}]"}, 3, "its cause came before the window"},
           {{to_current + ", from: 123 us}]"}, 3, "its cause came before the window"},
           {{to_input + "}]", surge}, 3, "the reaction was there before its cause"},
           {{to_input + "}]", "plant.initial.enable=false", "events=[{at: 41 us, enable: true}]"},
            1,
            "is above the limit"},
           {{to_input + ", from: 41 us}]",
             "events=[{at: 0 s, input_voltage: 29 V}, {at: 41 us, input_voltage: 31 V, enable: "
             "false}]"},
            0,
            "13 us"}}) {
    const Finished finished = run_set(settings);
    EXPECT_EQ(finished.status, status) << finished;
    EXPECT_THAT(finished.out, HasSubstr(words));
    EXPECT_EQ(run_hilbench({"report", folder / "run"}).status, status);
  }
}

TEST_F(Reaction, TheGatesAreNotOffUntilTheAnswerTakesEffect) {
  const Arguments off{"controller.protection.current=99",
                      "expect=[{metric: max, signal: enable, from: 0.2 ms, max: 0}]"};
  const std::string stop = "events=[{at: 0.1 ms, enable: false}";
  EXPECT_EQ(run_set(off + Arguments{stop + "]"}).status, 0);
  for (const char* fault : {"link-cut", "frames-delayed, value: 0.2 ms"}) {
    EXPECT_EQ(
        run_set(off + Arguments{stop + ", {at: 90 us, for: 0.2 ms, fault: " + fault + "}]"}).status,
        1)
        << fault;
    EXPECT_EQ(run_hilbench({"report", folder / "run"}).status, 1) << fault;
  }
}

TEST_F(Reaction, AFaultOfASensorThatIsNotReadGetsANote) {
  EXPECT_THAT(run_set({"events=[{at: 0.1 ms, fault: sensor-dropout, sensor: i_in_A}]"}).out,
              HasSubstr("does not read i_in_A"));
}

TEST_F(Bench, ALoggedValueNeitherPassesAsNanNorHidesThePlant) {
  const auto run_with = [this](const char* firmware, const std::string& requirement) {
    return run("protection/stop", {"--link", exec_link("faulty-firmware", firmware), "--overwrite",
                                   "--set", "plant.pwm=[{name: a}, {name: b}]", "--set",
                                   "expect=[{metric: max, " + requirement + "}]"});
  };
  const Finished blown_up = run_with("logs-nan", "signal: log_p_in_W, max: 3 W");
  EXPECT_EQ(blown_up.status, 3) << blown_up;
  EXPECT_THAT(blown_up.out, HasSubstr("no value in 2500 "));
  EXPECT_EQ(run_with("logs-nan", "signal: p_in_W, max: 3 W").status, 1);
  EXPECT_EQ(run_with("logs-nan-with-parts", "signal: p_in_W, max: 3 W").status, 1);
  EXPECT_TRUE(trace().contains("log_p_in_W"));
}

TEST_F(Bench, AnIdleChargerHasNoReferenceAndLeavesItsBatteryAlone) {
  const std::string charger = folder.write("charger.yaml", R"(
duration: 9 ms
plant:
  topology: buck
  model: averaged
  input_voltage: 14.9 V
  inductance: 47 uH
  capacitance: 220 uF
  diode_drop: 0.7 V
  load: {table: [[12.7 V, 0 A], [13.7 V, 17 A]]}
controller: {law: custom}
timing: {sample_rate: 19 kHz}
events: [{at: 1 ms, over: 3 ms, input_voltage: 19.3 V}]
expect: [{metric: min, signal: i_inductor_A, min: -1 mA}, {metric: mean, from: 5 ms, min: 12.69 V, max: 12.71 V},
         {metric: max, signal: enable, max: 0}]
)");
  const Finished idle = run_hilbench(
      {"run", charger, "--link", exec_link("faulty-firmware", "idle"), "--out", folder / "run"});
  EXPECT_EQ(idle.status, 0) << idle;
  EXPECT_FALSE(trace().contains("v_ref_V") && !std::isnan(trace().at("v_ref_V").at(0)));
  EXPECT_EQ(run_hilbench({"report", folder / "run"}).status, 0);
}

}  // namespace
}  // namespace hilbench::test
