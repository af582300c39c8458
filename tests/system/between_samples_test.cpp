// Requirements on a slowly sampled run, against the same run with a row for every plant step.
#include <fmt/format.h>

#include <algorithm>
#include <numeric>
#include <span>

#include "hil/core/support/text.hpp"
#include "tests/system/bench.hpp"

namespace hilbench::test {
namespace {

constexpr double step_s = 1e-6;

/// It rings at 3.6 kHz. In open loop, the sample period makes no difference to the plant.
const char* const ringing_boost = R"(
duration: 7.4 ms
plant:
  topology: boost
  model: averaged
  input_voltage: 11.3 V
  inductance: 33 uH
  capacitance: 22 uF
  inductor_resistance: 71 mohm
  capacitor_resistance: 13 mohm
  load: {resistance: 15 ohm}
  initial: {voltage: 14.1 V, current: 0.3 A}
controller: {law: open-loop, duty: 0.39, reference: 18.3 V}
timing: {sample_period: 370 us, step: 1 us, delay: 0 s}
events: [{at: 4.111 ms, load: {resistance: 6.8 ohm}}]
)";

class BetweenSamples : public Bench {
 protected:
  [[nodiscard]] Finished run_with(const Arguments& more, const std::string& out = "run") const {
    return run_hilbench(Arguments{"run", folder.write("s.yaml", ringing_boost), "--link", "inproc",
                                  "--out", folder / out, "--overwrite"} +
                        more);
  }
  [[nodiscard]] Columns every_step() const {
    EXPECT_EQ(run_with({"--set", "timing.sample_period=1us"}, "fine").status, 0);
    return trace("fine");
  }
};

/// By Simpson's rule, over straight lines between the values.
double mean_of(std::span<const double> values, const std::function<double(double)>& of) {
  const auto over_a_step = [&of](double from, double to) {
    return (of(from) + 4 * of((from + to) / 2) + of(to)) / 6;
  };
  return std::transform_reduce(values.begin(), values.end() - 1, values.begin() + 1, 0.0,
                               std::plus{}, over_a_step) /
         static_cast<double>(values.size() - 1);
}

TEST_F(BetweenSamples, EachFigureIsThatOfEveryStepAndReportAgrees) {
  const Columns fine = every_step();
  const std::span<const double> input_A = std::span(fine.at("i_in_A")).subspan(213, 5012 - 213);
  const std::span<const double> output_V = std::span(fine.at("v_out_V")).first(4111);
  const auto [least_A, greatest_A] = std::ranges::minmax(input_A);
  const auto last_outside = std::find_if(output_V.rbegin(), output_V.rend(),
                                         [](double v) { return std::abs(v - 18.3) > 0.23; });
  const std::string window = ", signal: i_in_A, from: 0.213 ms, to: 5.011 ms";
  for (const auto& [requirement, expected, tolerance] :
       std::vector<std::tuple<std::string, double, double>>{
           {"max" + window, greatest_A, 1e-12},
           {"min" + window, least_A, 1e-12},
           {"ripple" + window, greatest_A - least_A, 1e-12},
           {"mean" + window, mean_of(input_A, std::identity{}), 1e-9},
           {"rms_error, target: 2.1 A" + window,
            std::sqrt(mean_of(input_A, [](double i) { return (i - 2.1) * (i - 2.1); })), 1e-9},
           {"overshoot", (std::ranges::max(output_V) - 18.3) / (18.3 - output_V[0]), 1e-9},
           {"settling_time, band: 0.23 V",
            static_cast<double>(output_V.rend() - last_outside) * step_s, step_s}}) {
    SCOPED_TRACE(requirement);
    for (const auto& [side, status] : {std::pair{1, 0}, {-1, 1}}) {
      const double limit = expected + side * 2 * tolerance;
      const std::string written =
          requirement == "overshoot" ? fmt::format("{} %", 100 * limit) : fmt::format("{}", limit);
      const Finished finished = run_with(
          {"--set", fmt::format("expect=[{{metric: {}, max: {}}}]", requirement, written)});
      EXPECT_EQ(finished.status, status) << finished;
      EXPECT_EQ(run_hilbench({"report", folder / "run"}).status, status);
    }
  }
}

TEST_F(BetweenSamples, TheIntegralOfAnErrorThatChangesSignErrsOnTheHighSide) {
  const Columns fine = every_step();
  const double exact =
      7400 * step_s * mean_of(fine.at("i_in_A"), [](double i) { return std::abs(i - 2.1); });
  ASSERT_EQ(run_with({"--set",
                      "expect=[{metric: integral_error, signal: i_in_A, target: 2.1 A, max: 1}]"})
                .status,
            0);
  EXPECT_THAT(summary()["requirements"][0]["value"].get<double>(),
              testing::AllOf(testing::Ge(exact), testing::Le(1.05 * exact)));
}

TEST_F(BetweenSamples, AThinnedTraceDoesNotTurnAFailureIntoAPass) {
  const double peak_A = std::ranges::max(every_step().at("i_inductor_A"));
  ASSERT_EQ(run_with({"--set", "record_every=3", "--set",
                      fmt::format("expect=[{{metric: max, signal: i_inductor_A, max: {}}}]",
                                  peak_A - 0.01)})
                .status,
            1);
  EXPECT_LT(std::ranges::max(trace().at("i_inductor_A")), peak_A - 1);
  EXPECT_EQ(run_hilbench({"report", folder / "run"}).status, 1);
}

TEST_F(BetweenSamples, AThinnedRunDoesNotVouchForARequirementThatWasEdited) {
  ASSERT_EQ(run_with({"--set", "record_every=3", "--set",
                      "expect=[{metric: max, name: peak, from: 3 ms, to: 4 ms, max: 19 V}]"})
                .status,
            0);
  EXPECT_EQ(run_hilbench({"report", folder / "run"}).status, 0);
  (void)folder.write("run/scenario.yaml", replace_all(read_file(folder / "run/scenario.yaml"),
                                                      "from: 3 ms", "from: 0 s"));
  const Finished finished = run_hilbench({"report", folder / "run"});
  EXPECT_EQ(finished.status, 3) << finished;
  EXPECT_THAT(finished.out, HasSubstr("it was changed after the run"));
}

TEST_F(BetweenSamples, ALostFileOfPiecesIsNoPass) {
  ASSERT_EQ(run_with({"--set", "expect=[{metric: max, from: 0.213 ms, max: 40 V}]"}).status, 0);
  EXPECT_THAT(trace().at("status"), testing::Each(0));
  ASSERT_TRUE(std::filesystem::remove(folder / "run/between.csv"));
  EXPECT_NE(run_hilbench({"report", folder / "run"}).status, 0);
}

}  // namespace
}  // namespace hilbench::test
