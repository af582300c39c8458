#include <gtest/gtest.h>

#include <random>

#include "tests/hil/loop/busy_scenario.hpp"
#include "tests/support/simulated_bench.hpp"

namespace hilbench::test {
namespace {

TEST(Lockstep, AnAnswerTakesEffectExactlyOneDelayAfterItsSample) {
  // Open loop, so the only change is the duty's step at 1 ms. From rest the inductor current
  // then rises as (24 V * 0.1 / Z) sin(w t); the load's part in that is below 1e-4.
  for (const int delay_us : {0, 35, 100, 250}) {
    const auto rows =
        rows_of(buck({"controller={law: open-loop, duty: 0.5}", "events=[{at: 1 ms, duty: 0.6}]",
                      "timing.delay=" + std::to_string(delay_us) + "us"}));
    const double radians = (300 - delay_us) * 1e-6 / std::sqrt(1e-3 * 330e-6);
    EXPECT_NEAR(rows.at(13).inductor_A - rows.at(0).inductor_A,
                2.4 / std::sqrt(1e-3 / 330e-6) * std::sin(radians), 1e-4);
    EXPECT_EQ(rows.at(9).duty, 0.5F);
    EXPECT_EQ(rows.at(10).duty, 0.6F);
  }
}

TEST(Lockstep, LossRepeatsReorderingAndStallsChangeNothing) {
  // The soft start gives the firmware state, so a sample that stepped it twice would show.
  const scenario::Scenario scenario = busy("lockstep", "250us", {"plant.initial.voltage=0"});
  const std::vector<double> expected = signals_of(rows_of(scenario));
  for (unsigned seed = 0; seed < 10; ++seed) {
    SimulatedBench bench;
    std::mt19937 random(seed);
    bench.stalls_ns[ns_per_ms] = 30 * ns_per_s;
    bench.fate_of = [&](const hb_message& message,
                        std::int64_t /*sample*/) -> SimulatedBench::Fate {
      const auto draw = random() % 20;
      if (draw == 0 || message.type == HB_STOP) return {};
      if (draw == 1) return {10'000, 300'000};
      return {draw == 2 ? 7'000'000 : 10'000};
    };
    const signals::Outcome outcome = bench.run(scenario);
    EXPECT_EQ(outcome.ending, signals::Ending::completed);
    EXPECT_GT(outcome.repeats, 50);
    EXPECT_EQ(signals_of(bench.rows), expected) << "seed " << seed;
  }
}

class EitherMode : public testing::TestWithParam<const char*> {};
INSTANTIATE_TEST_SUITE_P(Loop, EitherMode, testing::Values("lockstep", "realtime"),
                         [](const auto& mode) { return mode.param; });

TEST_P(EitherMode, SilenceEndsTheRunAfterTheTimeout) {
  SimulatedBench bench;
  bench.fate_of = [](const hb_message& /*message*/, std::int64_t sample) {
    return sample < 50 ? SimulatedBench::Fate{10'000} : SimulatedBench::Fate{};
  };
  const signals::Outcome outcome =
      bench.run(busy(GetParam(), "100us", {"duration=10s", "timing.timeout=0.5s"}));
  EXPECT_EQ(outcome.ending, signals::Ending::no_answer);
  EXPECT_NEAR(to_seconds(outcome.elapsed_ns), 0.52, 0.03);
  EXPECT_TRUE(bench.rows.at(49).applied());
  EXPECT_FALSE(bench.rows.at(50).applied());
}

TEST_P(EitherMode, FirmwareThatHangsJustBeforeTheEndDoesNotPass) {
  SimulatedBench bench;
  bench.fate_of = [](const hb_message& /*message*/, std::int64_t sample) {
    return sample < 580 ? SimulatedBench::Fate{10'000} : SimulatedBench::Fate{};
  };
  EXPECT_EQ(bench.run(busy(GetParam())).ending, signals::Ending::no_answer);
}

TEST_P(EitherMode, ARebootIsRecognisedAtTheNextSample) {
  for (const std::int64_t last_good : {19, 300}) {  // Sample 20 brings a parameter change.
    SimulatedBench bench;
    bench.on_row = [&](const signals::Row& row) {
      if (row.index == last_good) bench.reboot();
    };
    const signals::Outcome outcome = bench.run(busy(GetParam()));
    EXPECT_EQ(outcome.ending, signals::Ending::rebooted);
    EXPECT_LE(outcome.samples, last_good + 2);
  }
}

TEST_P(EitherMode, AStopRequestKeepsTheRowsSoFar) {
  SimulatedBench bench;
  std::int64_t rows = 0;
  bench.on_row = [&](const signals::Row& /*row*/) { bench.stop = ++rows >= 100; };
  const signals::Outcome outcome = bench.run(busy(GetParam()));
  EXPECT_EQ(outcome.ending, signals::Ending::interrupted);
  EXPECT_EQ(outcome.samples, 101);
  EXPECT_EQ(rows, 101);
}

}  // namespace
}  // namespace hilbench::test
