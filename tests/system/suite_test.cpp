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

TEST_F(Bench, ASuiteRunsEveryScenarioOrSaysWhyNot) {
  const std::string fails = "expect: [{metric: max, max: 1 V}]";
  (void)write_buck("suite/board/bad.yaml", fails);
  (void)folder.write("suite/board/trace.csv", "time,v\n0,1\n1,2\n");
  (void)write_buck("elsewhere/bad.yaml", fails);
  std::filesystem::create_directory_symlink(folder / "elsewhere", folder / "suite/linked");
  std::filesystem::create_directory_symlink(folder / "suite", folder / "suite/loop");
  std::filesystem::create_directory_symlink(folder / "gone", folder / "suite/lost.json");
  std::filesystem::copy(source_path("tests/data/release_1/run"), folder / "suite/old");
  (void)write_buck("suite/old/beside.yaml", fails);
  (void)write_buck("suite/_draft<1>.yaml", fails);
  (void)folder.write("suite/common.yaml", "seed: 3\n");
  (void)write_buck("suite/good.yaml", "extends: common.yaml");
  const Finished finished = run_hilbench(
      {"run", folder / "suite", "--out", folder / "out", "--junit", folder / "junit.xml"});
  EXPECT_THAT(finished.out, HasSubstr("1 passed, 3 failed"));
  for (const std::string& text :
       {finished.out, read_file(folder / "junit.xml"), read_file(folder / "out/index.html")}) {
    for (const char* why :
         {"loop: this folder was already searched", "old/scenario.yaml: it was saved with a run",
          ".yaml: its name begins with", "common.yaml: others extend it"}) {
      EXPECT_THAT(text, HasSubstr(why));
    }
  }
  EXPECT_THAT(read_file(folder / "junit.xml"), HasSubstr("_draft&lt;1&gt;"));
}

TEST_F(Bench, ASuiteAsksWhereRequirementsWouldGoUnjudged) {
  const Arguments command{"run", folder / "suite", "--out", folder / "out", "--overwrite"};
  (void)folder.write("suite/base.yaml", "expect: [{metric: max, max: 1 V}]\n");
  (void)write_buck("suite/own.yaml", "extends: base.yaml\nexpect: [{metric: max, max: 19 V}]\n");
  const Finished replaced = run_hilbench(command);
  EXPECT_EQ(replaced.status, 2);
  EXPECT_THAT(replaced.err, testing::ContainsRegex("base.yaml.*would not be judged"));
  (void)write_buck("suite/heir.yaml", "extends: base.yaml\n");
  EXPECT_EQ(run_hilbench(command).status, 1);

  std::filesystem::create_directory_symlink(folder / "gone", folder / "suite/v1.2");
  const Finished dangling = run_hilbench(command);
  EXPECT_EQ(dangling.status, 2);
  EXPECT_THAT(dangling.err, HasSubstr("v1.2: this link leads nowhere"));
}

TEST_F(Bench, ABrokenScenarioIsAnErrorWhoeverExtendsItAndJunitSaysSo) {
  (void)write_buck("suite/base.yaml");
  (void)folder.write("suite/child.yaml", "extends: base.yaml\nexpect: []\n");
  const Arguments command{"run",     folder / "suite",    "--out", folder / "out", "--overwrite",
                          "--junit", folder / "junit.xml"};
  ASSERT_EQ(run_hilbench(command).status, 0);
  (void)write_buck("suite/base.yaml", "expect: [{metric: rms_error, signal: duty, max: 0.1}]");
  const Finished finished = run_hilbench(command);
  EXPECT_EQ(finished.status, 2);
  EXPECT_THAT(finished.err, HasSubstr("base.yaml:5: expect.0.target is missing"));
  EXPECT_THAT(read_file(folder / "junit.xml"), HasSubstr(R"(tests="1" failures="0" errors="1")"));
}

TEST_F(Bench, NotesGoWhereverVerdictsGo) {
  const std::string scenario = write_buck("suite/s.yaml", "expect: [{metric: max, max: 30 V}]");
  const Arguments unstable{"--set", "controller={law: pi, kp: 0, ki: 3.1, reference: 13.7}",
                           "--out", folder / "out"};
  const Finished suite =
      run_hilbench(Arguments{"run", folder / "suite", "--junit", folder / "junit.xml"} + unstable);
  const Finished sweep =
      run_hilbench(Arguments{"sweep", scenario, "--vary", "controller.ki=1,3.1,4"} + unstable);
  EXPECT_THAT(sweep.out, HasSubstr("in 2 of 3 runs, as with 3.1"));
  for (const std::string& text :
       {suite.out, read_file(folder / "junit.xml"), read_file(folder / "out/index.html"), sweep.out,
        read_file(folder / "out/sweep.html"), read_file(folder / "out/sweep.csv")}) {
    EXPECT_THAT(text, HasSubstr("this loop is unstable"));
  }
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
