#include "hil/loop/core_keeper.hpp"

#include <gtest/gtest.h>
#include <unistd.h>

#include "hil/core/support/system_setting.hpp"
#include "tests/support/process.hpp"

namespace hilbench::test {
namespace {

/// The kernel's letter for it: R for ready to run, S for asleep.
bool keeper_is(const std::string& state) {
  const std::string thread = std::to_string(thread_named(getpid(), "keep-awake"));
  const std::string stat = read_system_text("/proc/self/task/" + thread + "/stat").value_or("");
  return stat.find("(keep-awake) " + state) != std::string::npos;
}

TEST(CoreKeepers, SleepWhileTheyStandAsideAndEndFromThereToo) {
  {
    loop::CoreKeeper keeper;
    for (const bool is_aside : {false, true, false, true}) {
      keeper.stand_aside(is_aside);
      EXPECT_TRUE(eventually([&] { return keeper_is(is_aside ? "S" : "R"); })) << is_aside;
    }
  }
  EXPECT_TRUE(eventually([] { return thread_named(getpid(), "keep-awake") == 0; }));
}

}  // namespace
}  // namespace hilbench::test
