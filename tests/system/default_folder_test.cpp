#include <list>

#include "tests/system/bench.hpp"

namespace hilbench::test {
namespace {

class DefaultFolder : public Bench {
 protected:
  [[nodiscard]] Arguments run_in_folder(const Arguments& more) const {
    return Arguments{"env", "-C", folder / ""} + hilbench_command({"run", scenario}) + more;
  }

  std::string scenario = write_buck("buck.yaml");
};

TEST_F(DefaultFolder, RunsThatStartTogetherEachGetTheirOwn) {
  const std::string slow_to_start =
      "exec:sleep 0.4; exec '" + program_path("hilbench-firmware") + "'";
  std::list<Process> runs;
  for (int i = 0; i < 5; ++i) runs.emplace_back(run_in_folder({"--link", slow_to_start}));
  for (Process& each : runs) {
    const Finished finished = each.wait();
    EXPECT_EQ(finished.status, 0) << finished;
  }
  int summaries = 0;
  for (const auto& entry : std::filesystem::directory_iterator(folder / "runs")) {
    summaries += std::filesystem::exists(entry.path() / "summary.json") ? 1 : 0;
  }
  EXPECT_EQ(summaries, 5);
}

TEST_F(DefaultFolder, ARefusedRunLeavesNone) {
  EXPECT_EQ(Process(run_in_folder({"--link", "serial:" + folder / "absent"})).wait().status, 2);
  EXPECT_FALSE(std::filesystem::exists(folder / "runs"));
}

}  // namespace
}  // namespace hilbench::test
