#include <gmock/gmock.h>

#include "hil/probe/probe.hpp"
#include "tests/support/simulated_bench.hpp"

namespace hilbench::probe {
namespace {

/// Each finding in that state, as "check: words".
std::vector<std::string> findings_in(Finding::State state, const std::vector<Finding>& findings) {
  std::vector<std::string> lines;
  for (const Finding& finding : findings) {
    if (finding.state == state) lines.push_back(finding.check + ": " + finding.words);
  }
  return lines;
}

std::vector<Finding> probed(test::SimulatedBench& bench) {
  bench.notices_silence = true;
  return probe_firmware({bench, bench, bench.stop});
}

void expect_only_the_link_in_doubt(test::SimulatedBench& bench) {
  const std::vector<Finding> findings = probed(bench);
  EXPECT_THAT(findings_in(Finding::State::fault, findings), testing::IsEmpty());
  EXPECT_THAT(findings_in(Finding::State::cut_short, findings),
              testing::ElementsAre(testing::ContainsRegex("^link: .*sent again.*loses frames")));
}

TEST(ProbeOnAUart, LostFramesAreNeitherAFaultNorAPass) {
  for (unsigned seed = 0; seed < 60; ++seed) {
    SCOPED_TRACE(seed);
    test::SimulatedBench bench;
    bench.lose(std::array{0.013, 0.037, 0.11}.at(seed % 3), seed);
    expect_only_the_link_in_doubt(bench);
  }
}

TEST(ProbeOnAUart, NoSingleLostFrameMakesAFault) {
  int frames = 0;
  int lost = -1;
  const auto faults = [&] {
    test::SimulatedBench bench;
    frames = 0;
    bench.fate_of = [&](const hb_message& /*message*/, std::int64_t /*sample*/) {
      return frames++ == lost ? test::SimulatedBench::Fate{}
                              : test::SimulatedBench::Fate{bench.transit_ns};
    };
    return findings_in(Finding::State::fault, probed(bench));
  };
  ASSERT_THAT(faults(), testing::IsEmpty());
  // The last checks are short, and one of their frames has no reply.
  const int all = frames;
  for (lost = 0; lost < all; lost += lost < all - 80 ? 23 : 1) {
    ASSERT_THAT(faults(), testing::IsEmpty()) << lost;
  }
}

TEST(ProbeOnAUart, SlowFirmwareIsNotTakenForALossyLink) {
  test::SimulatedBench bench;
  bench.alter(HB_ANSWER, 7, {730 * ns_per_ms});
  const std::vector<Finding> findings = probed(bench);
  EXPECT_THAT(findings_in(Finding::State::fault, findings), testing::IsEmpty());
  EXPECT_THAT(findings_in(Finding::State::cut_short, findings), testing::IsEmpty());
}

}  // namespace
}  // namespace hilbench::probe
