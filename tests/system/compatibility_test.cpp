// What an earlier release stored or sent must keep working. The files are in tests/data.
#include "controller/firmware/hb_reference.h"
#include "hil/core/support/text.hpp"
#include "tests/system/bench.hpp"

namespace hilbench::test {
namespace {

TEST_F(Bench, StoredRunsOpenWholeAndRepeat) {
  for (const std::string name : {"limited-buck", "noisy-adaptive", "real-time-pi"}) {
    std::filesystem::copy(source_path("tests/data/baselines/" + name), folder / name);
    const Finished reported = run_hilbench({"report", folder / name});
    EXPECT_EQ(reported.status, 0) << name;
    const bool real_time = name == "real-time-pi";
    EXPECT_EQ(reported.out.find("a new run would be inconclusive") != std::string::npos, real_time);
    const int status = run_hilbench({"run", folder / name + "/scenario.yaml", "--out",
                                     folder / "run", "--overwrite"})
                           .status;
    // That one has no requirements, and ends before it has reached its reference.
    ASSERT_EQ(status, real_time ? 3 : 0) << name;

    EXPECT_THAT(read_file(folder / "run/scenario.yaml"), HasSubstr("format_version: 2"));

    const auto header = [this](const std::string& run) {
      return std::string(split(read_file(folder / run + "/trace.csv"), '\n')[0]);
    };
    EXPECT_THAT(header("run"), testing::StartsWith(header(name) + ","));
    const nlohmann::json today = summary().flatten();
    for (const nlohmann::json stored = summary(name).flatten();
         const auto& [key, value] : stored.items()) {
      const bool varies = key.starts_with("/notes") || key.starts_with("/host/scheduling/denied");
      EXPECT_TRUE(varies || today.contains(key)) << key;
    }
    if (!real_time) {
      EXPECT_EQ(trace().at("status"), trace(name).at("status")) << name;
      EXPECT_EQ(run_hilbench({"compare", folder / name, folder / "run", "--abs", "1e-5"}).status, 0)
          << name;
    }
  }
}

TEST_F(Bench, StoredRunsWhoseStepIsNotWholePicosecondsOpenAndRepeatToTheBit) {
  for (const std::string name : {"uneven-step", "uneven-step-long"}) {
    std::filesystem::copy(source_path("tests/data/baselines/" + name), folder / name);
    EXPECT_EQ(run_hilbench({"report", folder / name}).status, 0) << name;
    EXPECT_EQ(run_hilbench({"run", folder / name + "/scenario.yaml", "--link", "inproc", "--out",
                            folder / "run", "--overwrite"})
                  .status,
              0);
    for (const char* signal : {"v_out_V", "i_inductor_A", "duty", "status"}) {
      EXPECT_EQ(trace().at(signal), trace(name).at(signal)) << name;
    }
    EXPECT_EQ(trace().at("time_s").back(), name == "uneven-step" ? 0.01195 : 29.75);
    EXPECT_EQ(run_hilbench({"compare", folder / name, folder / "run"}).status, 0) << name;
    EXPECT_EQ(run_hilbench({"report", folder / "run"}).status, 0) << name;
  }
  EXPECT_EQ(run_hilbench({"replay", folder / "uneven-step", "--abs", "0"}).status, 0);
  EXPECT_EQ(run_hilbench({"replay", folder / "uneven-step", "--abs", "0", "--plant"}).status, 0);
}

TEST_F(Bench, ARunOfWireVersion1Opens) {
  std::filesystem::copy(source_path("tests/data/release_1/run"), folder / "stored");
  EXPECT_EQ(run_hilbench({"report", folder / "stored"}).status, 0);
}

TEST_F(Bench, FirmwareOfWireVersion1IsToBeRebuilt) {
  const Finished finished = run_buck("", {"--link", exec_link("faulty-firmware", "version-1")});
  EXPECT_EQ(finished.status, 2) << finished;
  EXPECT_THAT(finished.err, testing::AllOf(HasSubstr("version 1"), HasSubstr("Rebuild it")));
}

/// What one line of a candump log holds.
hb_message message_in(std::string_view line) {
  const std::size_t hash = line.find('#');
  const auto type =
      static_cast<std::uint16_t>(std::stoul(std::string(line.substr(hash - 1, 1)), nullptr, 16));
  const std::uint64_t payload =
      __builtin_bswap64(std::stoull(std::string(line.substr(hash + 1)), nullptr, 16));
  return {type, static_cast<std::uint32_t>(payload), static_cast<std::uint32_t>(payload >> 32U)};
}

TEST(Wire, TheFirmwareStillAnswersARecordedConversationAlike) {
  std::vector<hb_message> replies;
  hb_reference reference;
  hb_target target;
  const hb_application application = hb_reference_application(&reference);
  const hb_io io{&replies,
                 [](void* all, const hb_message* reply) {
                   static_cast<std::vector<hb_message>*>(all)->push_back(*reply);
                 },
                 nullptr, 0};
  hb_target_init(&target, &application, &io);

  std::size_t compared = 0;
  const std::string log = read_file(source_path("tests/data/conversation.log"));
  for (const std::string_view line : split(std::string_view(log).substr(0, log.size() - 1), '\n')) {
    const hb_message recorded = message_in(line);
    const std::uint16_t type = recorded.type;
    if (type < HB_ACK) {
      hb_target_receive(&target, &recorded);
      continue;
    }
    // The execution time, the build's name and what is on offer may change.
    const hb_message& reply = replies.at(compared++);
    const bool may_differ =
        type == HB_WELCOME || (type == HB_TEXT && hb_unpack_text(&reply).kind == HB_TEXT_BUILD);
    EXPECT_EQ(reply.type, type) << line;
    EXPECT_EQ((reply.low ^ recorded.low) & (type == HB_ANSWER ? 0xFFFFU : ~0U), 0U) << line;
    EXPECT_TRUE(may_differ || reply.high == recorded.high) << line;
  }
  EXPECT_GT(compared, 60U);
  EXPECT_EQ(compared, replies.size());
}

}  // namespace
}  // namespace hilbench::test
