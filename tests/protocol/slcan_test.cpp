#include <gmock/gmock.h>

#include "protocol/hb_slcan.h"
#include "tests/protocol/octets.hpp"

namespace hilbench::test {
namespace {

std::vector<hb_slcan_event> slcan_events(std::string_view text, hb_can_frame& frame) {
  hb_slcan_parser parser;
  hb_slcan_parser_init(&parser);
  std::vector<hb_slcan_event> events;
  for (const char letter : text) {
    events.push_back(hb_slcan_parse(&parser, dirty(static_cast<unsigned char>(letter)), &frame));
  }
  std::erase(events, HB_SLCAN_MORE);
  return events;
}

TEST(Slcan, WritesAFrameAsAdaptersExpectIt) {
  const hb_message message{HB_SAMPLE, 0x04030201, 0xFFB0A005};
  const hb_can_frame frame = hb_can_frame_of(&message, 0x7A0);
  Octets line(HB_SLCAN_FRAME_OCTETS);
  EXPECT_EQ(hb_slcan_encode(&frame, line.data()), line.size());
  EXPECT_EQ(std::string(line.begin(), line.end()), "t7A280102030405A0B0FF\r");
}

TEST(Slcan, ReadsEitherCaseATimeStampAndWhatFollowsGarbage) {
  for (const char* text : {"t7A280102030405A0B0FF\r", "t7a280102030405a0b0ff\r\n",
                           "t7A280102030405A0B0FFEA5F\r", "zt7A28010t7A280102030405A0B0FF\r"}) {
    hb_can_frame frame{};
    hb_message message{};
    EXPECT_THAT(slcan_events(text, frame), testing::ElementsAre(HB_SLCAN_FRAME));
    EXPECT_TRUE(hb_can_message_of(&frame, 0x7A0, &message));
    EXPECT_EQ(message, (hb_message{HB_SAMPLE, 0x04030201, 0xFFB0A005}));
    EXPECT_FALSE(hb_can_message_of(&frame, 0x790, &message));
    EXPECT_FALSE(hb_can_message_of(&frame, 0x7B0, &message));
  }
}

TEST(Slcan, TellsRepliesFromDamage) {
  hb_can_frame frame{};
  EXPECT_THAT(slcan_events("\rz\rT1234567810A\rr1002\r", frame),
              testing::AllOf(testing::SizeIs(4), testing::Each(HB_SLCAN_OTHER)));
  EXPECT_THAT(slcan_events("\a", frame), testing::ElementsAre(HB_SLCAN_REFUSED));
  EXPECT_THAT(
      slcan_events("t1239\rt1232AA\rt1231G0\rt8001AA\rt1231AAB\rt" + std::string(99, '0') + "\r",
                   frame),
      testing::AllOf(testing::SizeIs(6), testing::Each(HB_SLCAN_MALFORMED)));
}

}  // namespace
}  // namespace hilbench::test
