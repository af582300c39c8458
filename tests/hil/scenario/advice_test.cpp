// A value that a refusal advises must itself be accepted.
#include <gmock/gmock.h>

#include <regex>

#include "tests/support/scenarios.hpp"

namespace hilbench::scenario {
namespace {

TEST(Advice, IsAcceptedWhenTyped) {
  struct Case {
    std::string key;
    std::string wrong;
    std::vector<std::string> others;
  };
  const std::vector<Case> cases{
      {"controller.reference", "30 V", {"plant.input_voltage=23.99996"}},
      {"controller.reference", "9 V", {"plant.topology=boost", "plant.input_voltage=13.80004"}},
      {"controller.reference", "23 V", {"controller.max_duty=0.87", "plant.switch_resistance=1.3"}},
      {"controller.reference", "900 V", {"plant.topology=boost", "plant.inductor_resistance=0.7"}},
      {"controller.reference",
       "1 V",
       {"controller.min_duty=0.23", "plant.rectifier=diode", "plant.switching_frequency=7 kHz"}},
      {"timing.look_ahead", "1 s", {"timing={sample_period: 33.3333 us}", "duration=333.333 us"}},
      {"timing.step", "5 us", {"timing.sample_rate=44.1 kHz"}},
      {"timing.step", "5 us", {"timing.delay=37 us"}},
      {"timing.step", "5 us", {"plant.capacitance=10 nF", "plant.inductance=1 H"}},
      {"timing.step",
       "3 us",
       {"timing.sample_rate=13 Hz", "duration=1 s", "plant.capacitance=3.3 uF",
        "events=[{at: 1 ms, fault: load-short}, {at: 2 ms, fault: load-short, value: 27m}]"}},
      {"timing.step", "5 us", {"events=[{at: 1 ms, for: 0.7 us, fault: load-open}]"}},
      {"timing.delay", "1 s", {"timing={sample_rate: 96.7 kHz}"}},
      {"duration", "1 us", {"timing={sample_rate: 96.7 kHz}"}},
      {"seed", "1e10", {}},
  };
  const std::regex advised(R"(\. .*(?:at most|at least|; or use) ([-+.e0-9]+(?: [a-zA-Z]+)?)[,.])");
  for (const Case& each : cases) {
    const auto refusal_with = [&each](const std::string& value) {
      std::vector<std::string> overrides = each.others;
      overrides.push_back(each.key + "=" + value);
      return test::refusal_of([&] { (void)test::buck(overrides); });
    };
    const std::string refusal = refusal_with(each.wrong);
    std::smatch found;
    EXPECT_TRUE(std::regex_search(refusal, found, advised)) << refusal;
    EXPECT_EQ(refusal_with(found[1]), "accepted") << refusal;
  }
}

}  // namespace
}  // namespace hilbench::scenario
