// What an earlier release stored or sent must keep working. The files are in tests/data.
#include "controller/firmware/hb_reference.h"
#include "hil/support/text.hpp"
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

TEST_F(Bench, FirmwareOfWireVersion1GivesTheSameSignalsWithEitherDropIn) {
  std::filesystem::copy(source_path("tests/data/release_1/run"), folder / "stored");
  EXPECT_EQ(run_hilbench({"report", folder / "stored"}).status, 0);
  for (const auto& [program, version] :
       {std::pair{"release-1-frozen", 1}, {"release-1-current", 2}}) {
    const Finished finished =
        run_hilbench({"run", folder / "stored/scenario.yaml", "--link", exec_link(program), "--out",
                      folder / "run", "--overwrite"});
    ASSERT_EQ(finished.status, 0) << finished;
    EXPECT_EQ(summary()["firmware"]["protocol_version"], version);
    const Columns today = trace();
    for (const auto& [name, stored] : trace("stored")) {
      EXPECT_TRUE(name.ends_with("_us") || today.at(name) == stored) << program << " " << name;
    }
    EXPECT_EQ(run_hilbench({"probe", "--link", exec_link(program)}).status, 0) << program;
  }
}

TEST_F(Bench, FirmwareOfWireVersion1IsNotAskedToSwitchOffAsIfItCould) {
  const Finished finished =
      run_hilbench({"run", source_path("tests/data/release_1/run/scenario.yaml"), "--link",
                    exec_link("release-1-frozen"), "--out", folder / "run", "--set",
                    "events=[{at: 3 ms, enable: false}]", "--set", "expect=[]"});
  EXPECT_EQ(finished.status, 2) << finished;
  EXPECT_THAT(finished.err, HasSubstr("enable"));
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

TEST(Wire, FirmwareWithNamedSignalsNamesItsVersionToARecordedGreeting) {
  float input_A = 0;
  const hb_parameter table = HB_READS("i_in_A", &input_A);
  const hb_application application{.parameters = &table, .parameter_count = 1};
  hb_message reply{};
  const hb_io io{
      &reply, [](void* last, const hb_message* sent) { *static_cast<hb_message*>(last) = *sent; },
      nullptr, 0};
  hb_target target;
  hb_target_init(&target, &application, &io);
  const std::string log = read_file(source_path("tests/data/conversation.log"));
  const hb_message hello = message_in(std::string_view(log).substr(log.find("123#"), 20));
  hb_target_receive(&target, &hello);
  // That bench refuses any version but its own, and names both.
  EXPECT_EQ(reply.type, HB_WELCOME);
  EXPECT_EQ(reply.low & 0xFFU, 2U);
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
