#include <set>

#include "tests/system/bench.hpp"

namespace hilbench::test {
namespace {

using AskedFor = Bench;

TEST_F(AskedFor, AnEventThatDidNotHappenLeavesTheRunInconclusive) {
  for (const auto& [events, reason] : std::vector<std::pair<std::string, std::string>>{
           {"{at: 20, fault: load-short}",
            "buck.yaml:5: 'load-short 100 mohm' at 20 s never happened"},
           {"{at: 30 ms, over: 1 s, input_voltage: 60 V}", "never got there"},
           {"{at: 3 ms, over: 9 ms, for: 1 ms, fault: input-sag, value: 21 V}",
            "before it got there"},
           {"{at: 8.01 ms, for: 50 us, fault: link-cut}", "between two samples"},
           {"{at: 8.01 ms, for: 50 us, fault: sensor-dropout}", "between two samples"},
           {"{at: 8 ms, for: 1 ms, fault: frames-lost, probability: 1e-6}", "struck no sample"},
           {"{at: 8 ms, fault: sensor-dropout, probability: 0}", "struck no sample"},
           {"{at: 8 ms, fault: sensor-stuck, sensor: i_in_A}", "does not read i_in_A"},
           {"{at: 8.01 ms, reference: 20 V}, {at: 8.05 ms, reference: 13.7 V}",
            "never reached the firmware"},
           {"{at: 3 ms, for: 9 ms, fault: input-sag, value: 22}, {at: 5 ms, input_voltage: 31}, "
            "{at: 7 ms, input_voltage: 23}",
            "a fault overrode it"},
           {"{at: 3 ms, fault: load-open}, {at: 5 ms, load: {resistance: 1.3}}",
            "a fault overrode it"},
           {"{at: 3 ms, for: 9 ms, fault: link-cut}, {at: 5 ms, for: 1 ms, fault: sensor-dropout}",
            "the link was cut"},
           {"{at: 3 ms, for: 9 ms, fault: link-cut}, {at: 5 ms, gain: 300}, {at: 7 ms, gain: 1.3}",
            "the link was cut"},
           {"{at: 3 ms, for: 9 ms, fault: frames-lost}, {at: 5 ms, for: 1 ms, fault: "
            "sensor-offset, value: 3 V}",
            "tested nothing"},
           {"{at: 3 ms, for: 9 ms, fault: frames-corrupted}, {at: 5 ms, gain: 300}, {at: 7 ms, "
            "gain: 1.3}",
            "never reached the firmware"},
           {"{at: 3 ms, for: 9 ms, fault: frames-lost}, {at: 5 ms, for: 1 ms, fault: "
            "frames-repeated}",
            "tested nothing"},
           {"{at: 5 ms, for: 1 ms, fault: sensor-gain, value: 3}, {at: 5 ms, for: 2 ms, fault: "
            "sensor-stuck}",
            "tested nothing"},
           {"{at: 42.99 ms, gain: 9}", "never reached the firmware"}}) {
    const Finished finished =
        run_buck("events: [" + events + "]\nexpect: [{metric: min, min: -99 V}]");
    EXPECT_EQ(finished.status, 3) << finished;
    EXPECT_THAT(summary()["reason"], HasSubstr(reason));
    EXPECT_EQ(run_hilbench({"report", folder / "run"}).status, 3);
  }
}

TEST_F(AskedFor, ARareFaultPassesExactlyWhenItStruck) {
  std::set<int> statuses;
  for (const std::string fault :
       {"frames-lost", "frames-delayed, value: 80 us", "frames-repeated"}) {
    for (int seed = 1; seed <= 6; ++seed) {
      const Finished finished =
          run_buck("events: [{at: 8 ms, for: 400 us, probability: 9 %, fault: " + fault +
                       "}]\nseed: " + std::to_string(seed),
                   {"--link", "inproc"});
      const std::vector<double> status = trace().at("status");
      const bool struck =
          std::any_of(status.begin(), status.end(), [](double bits) { return bits >= 512; });
      EXPECT_EQ(finished.status, struck ? 0 : 3) << finished;
      statuses.insert(finished.status);
    }
  }
  EXPECT_EQ(statuses.size(), 2U);
}

TEST_F(AskedFor, ASettingThatTheFirmwareIgnoresIsRefused) {
  const Arguments puppet{"--link", exec_link("puppet-firmware")};
  const Arguments custom = puppet + Arguments{"--set", "controller={law: custom, reference: 13.7}"};
  const Arguments deaf{"--link", exec_link("puppet-firmware", "no-reference")};
  struct Case {
    std::string yaml;
    Arguments more;
    std::string message;
  };
  for (const Case& each : std::vector<Case>{
           {"", custom + Arguments{"--set", "controller.kp=3"}, "does not take controller.kp"},
           {"", custom + Arguments{"--set", "controller.max_duty=0.7"},
            "does not take controller.max_duty"},
           {"", puppet + Arguments{"--set", "controller={law: custom, ki: 2}"},
            "does not take controller.ki"},
           {"events: [{at: 9 ms, gain: 2}]", custom,
            "buck.yaml:5: the firmware 'puppet' does not take controller.gain"},
           {"events: [{at: 9 ms, reference: 15}]", deaf, "does not take controller.reference"},
           {"events: [{at: 9 ms, parameters: {dutty: 0.5}}]", custom, "Write 'duty'"},
           {"events: [{at: 9 ms, parameters: {300: 0.5}}]", custom, "no parameter number 300"},
           {"events: [{at: 9 ms, kp: 2}]", {}, "the law ida-pbc has no use for kp"},
           {"", {"--set", "controller.ki=2"}, "the law ida-pbc has no use for ki"}}) {
    const Finished finished = run_buck(each.yaml, each.more);
    EXPECT_EQ(finished.status, 2) << finished;
    EXPECT_THAT(finished.err, HasSubstr(each.message));
  }
  const Finished sweep =
      run_hilbench(Arguments{"sweep", write_buck("s.yaml"), "--vary", "controller.kp=0.25,100",
                             "--out", folder / "sweep"} +
                   custom);
  EXPECT_EQ(sweep.status, 2) << sweep;
}

TEST_F(AskedFor, AScenarioForAnotherLawStillRunsOnYourOwnFirmwareWithANote) {
  const Finished finished =
      run_buck("events: [{at: 9 ms, reference: 13.8}]\nexpect: [{metric: max_deviation, max: 1 V}]",
               {"--link", exec_link("puppet-firmware", "no-reference")});
  EXPECT_EQ(finished.status, 0) << finished;
  EXPECT_THAT(finished.out, HasSubstr("does not take controller.gain"));
}

TEST_F(AskedFor, AnEventCanSetAParameterThatStartsAtTheFirmwaresOwnValue) {
  const Finished finished =
      run_buck("events: [{at: 8 ms, parameters: {duty: 0.5}}]",
               {"--link", exec_link("puppet-firmware"), "--set",
                "controller={law: custom, reference: 13.7}", "--set", any_output});
  ASSERT_EQ(finished.status, 0) << finished;
  EXPECT_FLOAT_EQ(static_cast<float>(trace().at("duty").at(99)), 0.6F);
  EXPECT_EQ(trace().at("duty").at(100), 0.5);
}

TEST_F(AskedFor, ARunSaysWhereTheAveragedModelThatWasAskedForDoesNotHold) {
  const auto notes = [this](const std::string& plant,
                            const std::string& controller = "law: open-loop, duty: 0.9") {
    (void)run_buck(
        "", {"--set", "controller={" + controller + "}", "--set",
             "plant={model: averaged, input_voltage: 23, load: {resistance: 47}, " + plant + "}"});
    return summary()["notes"].dump();
  };
  const std::string buck =
      "topology: buck, inductance: 820u, capacitance: 390u, rectifier: diode, "
      "switching_frequency: ";
  EXPECT_THAT(notes(buck + "40k"), testing::Not(HasSubstr("does not hold")));
  EXPECT_THAT(notes(buck + "40k, initial: {voltage: 0}"),
              HasSubstr("the output is above the input"));
  EXPECT_THAT(notes(buck + "3k", "law: pi, kp: 0, ki: 1, reference: 9"),
              HasSubstr("a new duty with every sample"));
  // 0.9 of 100 us, on a time constant of 385 us.
  EXPECT_THAT(
      notes("topology: boost, inductance: 8.2m, capacitance: 8.2u, switching_frequency: 10k"),
      HasSubstr("ripple by about 23 %"));
  EXPECT_THAT(notes("topology: boost, inductance: 22u, capacitance: 1m, inductor_resistance: 0.5, "
                    "switching_frequency: 20k"),
              HasSubstr("bend the inductor's current"));
}

TEST_F(AskedFor, WithNoRequirementsABadEndIsBesideTheVerdict) {
  EXPECT_THAT(run_buck("").out, HasSubstr("the scenario has no requirements.\n"));
  EXPECT_THAT(run_buck("events: [{at: 42.9 ms, reference: 17 V}]").out,
              HasSubstr("ends far from its reference"));
  EXPECT_THAT(run_buck("events: [{at: 42.99 ms, for: 30 ms, fault: load-open}]").out,
              HasSubstr("the recovery was not seen"));
  EXPECT_THAT(
      run_buck("", {"--set", "plant.sensors.voltage.gain=1.2", "--set", "duration=0.9s", "--set",
                    "controller={law: pi, kp: 0, ki: 0.9, reference: 13.7}"})
          .out,
      HasSubstr("INCONCLUSIVE: the output ends far from its reference, at 11.42 V against 13.7 V"));
  EXPECT_THAT(run_buck("events: [{at: 9 ms, duty: 0.6}, {at: 42.99 ms, load: {resistance: 48}}]",
                       {"--set", "controller={law: open-loop, duty: 0.5}"})
                  .out,
              HasSubstr("requirements. But the output is still swinging"));
}

}  // namespace
}  // namespace hilbench::test
