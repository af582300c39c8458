#include "hil/core/support/text.hpp"
#include "tests/system/bench.hpp"

namespace hilbench::test {
namespace {

class SweepOf : public Bench {
 protected:
  [[nodiscard]] Finished sweep(const Arguments& more, const std::string& out = "out") const {
    return run_hilbench(Arguments{"sweep", source_path("configs/paper/boost-load.yaml"), "--out",
                                  folder / out, "--overwrite"} +
                        more);
  }
};

TEST_F(SweepOf, GainAgainstDelayMapsTheDelayMargin) {
  // With no load step, the margin at k = 3 is 74 us, of which the hold takes 10; at k = 2 there is
  // none.
  const Finished finished =
      sweep({"--set", "events=[]", "--set", "plant.initial.voltage=30.1", "--set",
             "expect=[{metric: max_deviation, from: 0.5 s, max: 0.1 V}]", "--vary",
             "controller.gain=2,3", "--vary", "timing.delay=40us..85us:15us"});
  EXPECT_EQ(finished.status, 1);
  EXPECT_THAT(finished.out,
              testing::ContainsRegex(
                  "40 us +55 us +70 us +85 us\n +2 +ok +ok +ok +ok\n +3 +ok +ok +FAIL +FAIL\n"));
  EXPECT_THAT(read_file(folder / "out/sweep.html"), HasSubstr(R"(<td class="fail">FAIL</td>)"));
}

TEST_F(SweepOf, TolerancesAreSeededAndTheSameOnAnyNumberOfCores) {
  const Arguments vary{"--set",    "events=[]",
                       "--set",    "expect=[]",
                       "--set",    "duration=20ms",
                       "--vary",   "plant.capacitance=+-10%",
                       "--trials", "40"};
  ASSERT_EQ(sweep(vary + Arguments{"--jobs", "1"}, "one").status, 0);
  ASSERT_EQ(sweep(vary + Arguments{"--jobs", "3"}, "three").status, 0);
  ASSERT_EQ(sweep(vary + Arguments{"--set", "seed=2"}, "other").status, 0);
  const std::string table = read_file(folder / "one/sweep.csv");
  EXPECT_EQ(read_file(folder / "three/sweep.csv"), table);
  EXPECT_NE(read_file(folder / "other/sweep.csv"), table);
  std::vector<double> values_uF;
  for (const std::string_view row : split(table, '\n')) {
    if (row.ends_with(",draw")) values_uF.push_back(std::stod(std::string(row)));
  }
  ASSERT_EQ(values_uF.size(), 40U);
  EXPECT_NEAR(*std::min_element(values_uF.begin(), values_uF.end()), 297 + 4, 4);
  EXPECT_NEAR(*std::max_element(values_uF.begin(), values_uF.end()), 363 - 4, 4);
}

TEST_F(SweepOf, ARateVariesAroundAFileThatGivesAPeriod) {
  const Finished finished =
      run_hilbench({"sweep", source_path("configs/pi/buck.yaml"), "--set", "expect=[]", "--set",
                    "events=[]", "--set", "duration=3ms", "--vary", "timing.sample_rate=+-3%",
                    "--trials", "4", "--out", folder / "rates"});
  EXPECT_EQ(finished.status, 0) << finished;
  EXPECT_THAT(read_file(folder / "rates/sweep.csv"),
              testing::ContainsRegex("(4[89]|5[01])\\.[0-9]+ kHz"));
}

TEST_F(SweepOf, AnImpossiblePointIsNoPassAndAMistakeRunsNothing) {
  const Finished partly = sweep({"--vary", "controller.reference=20,30"});
  EXPECT_EQ(partly.status, 3);
  EXPECT_THAT(partly.out, testing::ContainsRegex("invalid: .*unreachable"));
  for (const char* wrong : {"controller.gian=1,2", "controller.gain=3..1:1", "controller.gain=1..2",
                            "plant.capacitance=1V..2V:1V", "seed=0..1e9:1"}) {
    EXPECT_EQ(sweep({"--vary", wrong}).status, 2) << wrong;
  }
}

}  // namespace
}  // namespace hilbench::test
