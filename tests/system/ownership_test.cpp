#include <sys/stat.h>

#include <random>

#include "tests/system/bench.hpp"

namespace hilbench::test {
namespace {

namespace fs = std::filesystem;

class Ownership : public Bench {
 protected:
  /// Between them they write every kind of file, all of it below "out".
  [[nodiscard]] std::vector<Arguments> commands() const {
    const std::string scenario =
        write_buck("suite/a.yaml", "events: [{at: 7.01 ms, reference: 14.1 V}]\n");
    const std::string out = folder / "out";
    const Arguments run{"run", scenario, "--out", out, "--overwrite"};
    return {run + Arguments{"--junit", out + "/j.xml", "--wire-log", out + "/uart.log"},
            run + Arguments{"--link", "virtual-can", "--wire-log", out + "/can.log"},
            {"report", out},
            {"replay", out, "--accept"},
            {"run", folder / "suite", "--out", out, "--overwrite"},
            {"sweep", scenario, "--vary", "controller.gain=1,2", "--out", out, "--overwrite"},
            {"design", scenario, "--out", out},
            {"bode", scenario, "--link", "inproc", "--measure", "plant", "--from", "1.1kHz",
             "--out", out, "--overwrite"},
            {"compare", folder.write("a.csv", "t,v\n0,1\n1,2\n"),
             folder.write("b.csv", "t,v\n0,1\n1,3\n"), "--out", out},
            {"latency", "--link", "inproc", "--duration", "20ms", "--no-search", "--out", out},
            {"probe", "--wire-log", out + "/probe.log"},
            {"init", out + "/starter.yaml"}};
  }

  [[nodiscard]] std::vector<std::string> written_files() const {
    std::vector<std::string> names;
    for (const fs::path& path : fs::recursive_directory_iterator(folder / "out")) {
      if (fs::is_regular_file(path)) names.push_back(path.lexically_relative(folder / ""));
    }
    std::sort(names.begin(), names.end());
    return names;
  }
};

TEST_F(Ownership, EveryCommandCanReplaceWhatItWroteItself) {
  for (const Arguments& command : commands()) {
    const Finished first = run_hilbench(command);
    ASSERT_LT(first.status, 2) << first;
    const Finished again = run_hilbench(command);
    EXPECT_EQ(again.status, command[0] == "init" ? 2 : first.status) << again;
    EXPECT_THAT(again.err, testing::Not(HasSubstr("not replaced")));
  }
}

TEST_F(Ownership, NoCommandChangesAFileThatItDidNotWrite) {
  for (const Arguments& command : commands()) (void)run_hilbench(command);
  std::vector<std::string> names = written_files();
  ASSERT_GE(names.size(), 25U);
  fs::rename(folder / "out", folder / "whole");
  for (const std::string name : {"candidate/trace.csv", "candidate/notes.txt", "j.xml.partial",
                                 "summary.json.partial", "summary.json.partial-1"}) {
    names.push_back("out/" + name);
  }
  const std::array<std::string, 6> users_texts{
      read_file(folder / "suite/a.yaml"), "time_s,v_out_V\n0,1.5\n",
      "<!DOCTYPE html>\n<p>mine</p>\n",   "(1.000000) can0 122#0000000000004041\n",
      R"({"format_version": 1})",         std::string("\x89PNG\0\1", 6)};
  std::mt19937 random(12);  // NOLINT(cert-msc32-c,cert-msc51-cpp): the test must repeat.
  constexpr std::size_t trials = 9;
  for (std::size_t trial = 0; trial < trials; ++trial) {
    fs::remove_all(folder / "out");
    if (trial % 3 != 2) fs::copy(folder / "whole", folder / "out", fs::copy_options::recursive);
    // Each name is the user's in one trial, and may be in others.
    std::map<std::string, std::string> users;
    for (std::size_t i = 0; i < names.size(); ++i) {
      if (i % trials != trial && random() % 12 != 0) continue;
      const std::string& text = users_texts.at(random() % users_texts.size());
      users[folder.write(names[i], text)] = text;
    }
    for (const Arguments& command : commands()) {
      (void)run_hilbench(command);
      for (const auto& [path, text] : users) {
        ASSERT_TRUE(read_file(path) == text) << command[0] << " changed " << path;
      }
    }
  }
}

TEST_F(Ownership, ARefusalComesBeforeTheRunAndNamesTheFile) {
  const std::string mine = write_buck("scenario.yaml");
  for (const Arguments& more :
       std::vector<Arguments>{{"--out", folder / "", "--overwrite"},
                              {"--out", folder / "run", "--junit", mine},
                              {"--out", folder / "run", "--wire-log", mine}}) {
    const Finished finished = run_hilbench(Arguments{"run", write_buck("plain.yaml")} + more);
    EXPECT_EQ(finished.status, 2);
    EXPECT_THAT(finished.err,
                testing::ContainsRegex("scenario.yaml: this is not a .* not replaced"));
    EXPECT_EQ(finished.out, "");
  }
}

TEST_F(Ownership, TwoOutputsCannotShareAFile) {
  const Finished finished = run_buck("", {"--junit", folder / "run/summary.json"});
  EXPECT_EQ(finished.status, 2);
  EXPECT_EQ(finished.out, "");
}

TEST_F(Ownership, TheWireLogAndTheJunitFileCannotBeOne) {
  const Finished finished =
      run_buck("", {"--wire-log", folder / "both", "--junit", folder / "run/../both"});
  EXPECT_EQ(finished.status, 2);
  EXPECT_THAT(finished.err, HasSubstr("--junit and --wire-log both name this file"));
  EXPECT_EQ(finished.out, "");
  EXPECT_EQ(run_buck("", {"--wire-log", "/dev/null", "--junit", "/dev/null"}).status, 0);
}

TEST_F(Ownership, TheConsoleDoesNotOverwriteAnOutputSentToIt) {
  const std::string scenario = write_buck("suite/a.yaml");
  const auto redirected = [&](const Arguments& more) {
    const Arguments shell{"/bin/sh", "-c", R"(exec "$@" >"$0")", folder / "console"};
    const Arguments run{"run", "--out", folder / "run", "--overwrite", "--mode", "lockstep"};
    EXPECT_EQ(Process(shell + hilbench_command(run + more)).wait().status, 0);
    return read_file(folder / "console");
  };
  EXPECT_THAT(redirected({scenario, "--link", "virtual-can", "--wire-log", "/dev/stdout"}),
              testing::AllOf(testing::StartsWith("("), HasSubstr("6#0000000000000000\n"),
                             HasSubstr("\nPASS")));
  EXPECT_THAT(redirected({folder / "suite", "--junit", "/dev/fd/1"}),
              testing::AllOf(HasSubstr("<testsuites "), HasSubstr("</testsuites>\n"),
                             HasSubstr("\nOpen ")));
}

TEST_F(Ownership, AnEmptyScenarioMayBeReplacedWithoutItsTrace) {
  const std::string empty = folder.write("run/scenario.yaml", "");
  EXPECT_EQ(run_buck("").status, 0);
  EXPECT_THAT(read_file(empty), HasSubstr("topology: buck"));
}

TEST_F(Ownership, APipeCannotStandForAFileOfARun) {
  fs::create_directory(folder / "run");
  ASSERT_EQ(mkfifo((folder / "run/trace.csv").c_str(), 0600), 0);
  const Finished finished = run_buck("");
  EXPECT_EQ(finished.status, 2);
  EXPECT_THAT(finished.err, HasSubstr("trace.csv: this is a pipe or a device"));
}

TEST_F(Ownership, ACopyOfARunsScenarioIsTheUsers) {
  fs::copy(source_path("tests/data/release_1/run/scenario.yaml"), folder / "");
  EXPECT_EQ(run_hilbench({"run", write_buck("a.yaml"), "--out", folder / "", "--overwrite"}).status,
            2);
}

TEST_F(Ownership, ARunOfFormat1CanBeOverwritten) {
  fs::copy(source_path("tests/data/release_1/run"), folder / "run");
  EXPECT_EQ(run_buck("").status, 0);
}

TEST_F(Ownership, ABaselineIsNotAcceptedFromAnotherFirmware) {
  ASSERT_EQ(run("../examples/own_firmware/scenario",
                {"--link", exec_link("own-firmware"), "--set", "events=[]", "--set", "duration=9ms",
                 "--set", "controller={law: pi, kp: 0, ki: 0, reference: 12}"})
                .status,
            0);
  for (const Arguments& link : std::vector<Arguments>{{}, {"--link", "inproc"}}) {
    const Finished finished = run_hilbench(Arguments{"replay", folder / "run", "--accept"} + link);
    EXPECT_EQ(finished.status, 2) << finished;
    EXPECT_EQ(summary()["firmware"]["name"], "current-mode example");
    EXPECT_FALSE(fs::exists(folder / "run/candidate"));
  }
}

}  // namespace
}  // namespace hilbench::test
