#include <gmock/gmock.h>

#include "hil/target/link/open_link.hpp"
#include "tests/support/process.hpp"
#include "tests/support/scenarios.hpp"

namespace hilbench::link {
namespace {

TEST(LocalPrograms, AreSeenToRunThroughTheShellThatStartedThem) {
  const auto link = open_link(parse_address("exec:(while :; do :; done); true"));
  LocalProgram& program = *link->traits().program;
  // The shell itself only waits.
  EXPECT_TRUE(test::eventually([&] {
    program.find_threads();
    return program.usage().ran_ns > 100 * ns_per_ms;
  }));
  EXPECT_TRUE(program.is_runnable());
}

TEST(LocalPrograms, AreNotRunnableWhileTheyWaitForInput) {
  const auto link = open_link(parse_address("exec:cat"));
  EXPECT_TRUE(test::eventually([&] { return !link->traits().program->is_runnable(); }));
}

TEST(LocalPrograms, AreBehindAPtyOnlyIfAsked) {
  for (const auto& [address, input] : {std::pair{"virtual", "socket:"},
                                       {"virtual-can", "socket:"},
                                       {"virtual,pty", "/dev/pts/"},
                                       {"virtual-can@500000,pty,delay=1ms", "/dev/pts/"}}) {
    const auto link = open_link(parse_address(address));
    pid_t process = 0;
    link->traits().program->for_each_thread([&](pid_t thread) { process = thread; });
    const std::string descriptor = "/proc/" + std::to_string(process) + "/fd/0";
    EXPECT_TRUE(test::eventually([&, start = input] {
      std::error_code not_yet;
      return std::filesystem::read_symlink(descriptor, not_yet).string().starts_with(start);
    })) << address;
  }
  EXPECT_THAT(test::refusal_of([] { (void)parse_address("inproc,pty"); }),
              testing::HasSubstr("virtual,pty"));
}

}  // namespace
}  // namespace hilbench::link
