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
           {"{at: 42.99 ms, gain: 9}", "never reached the firmware"}}) {
    const Finished finished =
        run_buck("events: [" + events + "]\nexpect: [{metric: min, min: 1 V}]");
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

TEST_F(AskedFor, WithNoRequirementsABadEndIsBesideTheVerdict) {
  EXPECT_THAT(run_buck("").out, HasSubstr("the scenario has no requirements.\n"));
  EXPECT_THAT(
      run_buck("", {"--set", "plant.sensors.voltage.gain=1.2", "--set", "duration=0.9s", "--set",
                    "controller={law: pi, kp: 0, ki: 0.9, reference: 13.7}"})
          .out,
      HasSubstr(
          "requirements. But the output ends far from its reference, at 11.42 V against 13.7 V"));
  EXPECT_THAT(run_buck("events: [{at: 9 ms, duty: 0.6}]",
                       {"--set", "controller={law: open-loop, duty: 0.5}"})
                  .out,
              HasSubstr("requirements. But the output is still swinging"));
}

}  // namespace
}  // namespace hilbench::test
