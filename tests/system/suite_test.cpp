#include "tests/support/scenarios.hpp"
#include "tests/system/bench.hpp"

namespace hilbench::test {
namespace {

TEST_F(Bench, EveryShippedScenarioHasRequirementsAndMeetsThem) {
  const Finished finished =
      run_hilbench({"run", source_path("configs"), "--mode", "lockstep", "--out", folder / "all"});
  EXPECT_EQ(finished.status, 0) << finished;
  EXPECT_THAT(finished.out,
              testing::AllOf(HasSubstr("link-cut"), testing::Not(HasSubstr("no requirements"))));
}

TEST_F(Bench, TheFaultSuiteCatchesFirmwareThatSkipsTheCrc) {
  const Finished finished =
      run("faults/frames-corrupted", {"--link", exec_link("faulty-firmware", "no-crc")});
  EXPECT_EQ(finished.status, 1);
  EXPECT_THAT(finished.out, HasSubstr("damaged frame accepted"));
}

TEST_F(Bench, ASuiteGoesOnAfterAFailureAndSharesSettings) {
  (void)folder.write("suite/common.yaml", "duration: 10 ms\ntiming: {sample_period: 50 us}\n");
  (void)folder.write("suite/_buck.yaml", std::string("extends: common.yaml\n") + buck_yaml);
  (void)folder.write("suite/a.yaml", "extends: _buck.yaml\nexpect: [{metric: max, max: 14 V}]\n");
  (void)folder.write("suite/deeper/a.yml",
                     "extends: ../_buck.yaml\ncontroller: {reference: 13 V}\nexpect: [{metric: "
                     "max, max: 14 V}]\n");
  (void)folder.write("suite/own.yaml", "extends: _buck.yaml\ncontroller: {parameters: {kp: 1}}\n");
  const Finished finished = run_hilbench(
      {"run", folder / "suite", "--out", folder / "out", "--junit", folder / "junit.xml"});
  EXPECT_EQ(finished.status, 1) << finished;
  EXPECT_THAT(finished.out, HasSubstr("1 passed, 1 failed, 1 inconclusive"));
  EXPECT_EQ(summary("out/deeper-a")["verdict"], "pass");
  EXPECT_EQ(summary("out/a")["requirements"][0]["margin"], -1);
  EXPECT_THAT(read_file(folder / "junit.xml"), HasSubstr(R"(tests="5" failures="2" errors="1")"));
  EXPECT_THAT(read_file(folder / "out/index.html"), HasSubstr("href=\"deeper-a/report.html\""));
}

TEST_F(Bench, ASuiteWithAWrongFileRunsNothingAndNamesEach) {
  (void)folder.write("suite/good.yaml", buck_yaml);
  (void)folder.write("suite/circle.yaml", "extends: circle.yaml\n");
  (void)folder.write("suite/typo.yaml", "extends: good.yaml\n\ncontroller: {gian: 2}\n");
  const Finished finished = run_hilbench({"run", folder / "suite", "--out", folder / "out"});
  EXPECT_EQ(finished.status, 2);
  EXPECT_THAT(finished.err, testing::AllOf(HasSubstr("circle.yaml:1: the files extend each other"),
                                           HasSubstr("typo.yaml:3: unknown key")));
  EXPECT_FALSE(std::filesystem::exists(folder / "out"));
}

TEST_F(Bench, ReportRebuildsTheSamePageFromTheFolder) {
  ASSERT_EQ(run_hilbench({"run", source_path("configs/paper/adaptive-buck.yaml"), "--link",
                          "inproc", "--out", folder / "run"})
                .status,
            0);
  const std::string page = read_file(folder / "run/report.html");
  std::filesystem::remove(folder / "run/report.html");
  EXPECT_EQ(run_hilbench({"report", folder / "run"}).status, 0);
  EXPECT_TRUE(read_file(folder / "run/report.html") == page);
}

}  // namespace
}  // namespace hilbench::test
