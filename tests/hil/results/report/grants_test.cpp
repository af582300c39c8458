#include <gtest/gtest.h>

#include "hil/results/report/wording.hpp"

namespace hilbench::report {
namespace {

// A stored summary may have been edited.
TEST(Grants, ADetailIsShownOnlyWithTheGrantThatItBelongsTo) {
  signals::Grants grants{.firmware_priority = 79, .core_kept_awake = true};
  EXPECT_EQ(describe_grants(grants), "nothing");
  grants.fifo_priority = 80;
  EXPECT_EQ(describe_grants(grants), "SCHED_FIFO 80 (firmware 79)");
  grants.cpu = 3;
  EXPECT_EQ(describe_grants(grants), "SCHED_FIFO 80 (firmware 79), core 3 (kept awake)");
}

}  // namespace
}  // namespace hilbench::report
