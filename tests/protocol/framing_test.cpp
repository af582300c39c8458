#include <gtest/gtest.h>
#include <rapidcheck.h>

#include <algorithm>
#include <cmath>

#include "tests/protocol/octets.hpp"

namespace hilbench::test {
namespace {

template <typename Property>
void check_property(const Property& property) {
  // NOLINTNEXTLINE(concurrency-mt-unsafe): there is one thread, and no other way to fix the seed.
  setenv("RC_PARAMS", "seed=28335 max_success=2000", 0);
  EXPECT_TRUE(rc::check(property));
}

/// The textbook's bit-by-bit CRC-16/CCITT-FALSE.
unsigned slow_crc(const Octets& octets) {
  unsigned crc = 0xFFFF;
  for (const unsigned octet : octets) {
    crc ^= octet << 8U;
    for (int bit = 0; bit < 8; ++bit) {
      crc = ((crc << 1U) ^ ((crc & 0x8000U) != 0 ? 0x1021U : 0U)) & 0xFFFFU;
    }
  }
  return crc;
}

/// The textbook's COBS, a block at a time.
Octets slow_frame(const hb_message& message) {
  Octets body{static_cast<hb_octet>(message.type)};
  const std::uint64_t payload = std::uint64_t{message.high} << 32U | message.low;
  for (unsigned i = 0; i < 8; ++i) {
    body.push_back(static_cast<hb_octet>(payload >> (8 * i) & 0xFFU));
  }
  const unsigned crc = slow_crc(body);
  body.insert(body.end(),
              {static_cast<hb_octet>(crc >> 8U), static_cast<hb_octet>(crc & 0xFFU), 0});
  Octets frame;
  for (auto block = body.begin(); block != body.end();) {
    const auto zero = std::find(block, body.end(), 0);
    frame.push_back(static_cast<hb_octet>(zero - block + 1));
    frame.insert(frame.end(), block, zero);
    block = zero + 1;
  }
  frame.push_back(0);
  return frame;
}

TEST(Framing, IsTextbookCobsAndCrcAndReadsBack) {
  ASSERT_EQ(slow_crc({'1', '2', '3', '4', '5', '6', '7', '8', '9'}), 0x29B1);
  check_property([](std::uint8_t type, std::uint32_t low, std::uint32_t high) {
    const hb_message message{type, low, high};
    RC_ASSERT(frame_of(message) == slow_frame(message));
    RC_ASSERT(parse_all(frame_of(message)) == std::vector{message});
  });
}

TEST(Framing, NoGarbageCostsTheNextFrame) {
  check_property(
      [](const std::vector<std::uint8_t>& garbage, std::uint32_t low, std::uint32_t high) {
        const hb_message message{HB_SAMPLE, low, high};
        const Octets frame = frame_of(message);
        Octets stream(garbage.begin(), garbage.end());
        stream.insert(stream.end(), frame.begin(), frame.begin() + low % HB_UART_FRAME_OCTETS);
        stream.insert(stream.end(), frame.begin(), frame.end());
        const std::vector<hb_message> messages = parse_all(stream);
        RC_ASSERT(!messages.empty() && messages.back() == message);
      });
}

TEST(Framing, EveryWrongOctetIsRejectedAndCounted) {
  const Octets frame = frame_of({HB_ANSWER, 0x00120034, 0x3F000000});
  for (std::size_t at = 0; at + 1 < frame.size(); ++at) {
    for (unsigned flipped = 1; flipped < 256; ++flipped) {
      Octets damaged = frame;
      damaged[at] = static_cast<hb_octet>(damaged[at] ^ flipped);
      hb_uart_parser counters;
      ASSERT_TRUE(parse_all(damaged, &counters).empty()) << at << " " << flipped;
      ASSERT_GT(counters.corrupt_frames + counters.short_frames, 0U);
    }
  }
}

TEST(Messages, PayloadIgnoresUpperHalves) {
  Octets payload;
  for (unsigned octet = 1; octet <= 8; ++octet) payload.push_back(dirty(octet));
  hb_message message{};
  hb_payload_read(&message, payload.data());
  EXPECT_EQ(message, (hb_message{0, 0x04030201, 0x08070605}));
  hb_payload_write(&message, payload.data());
  EXPECT_EQ(payload, (Octets{1, 2, 3, 4, 5, 6, 7, 8}));
}

TEST(Messages, VoltageIsExactAndCurrentWithinHalfACount) {
  const auto through_wire = [](float voltage_V, float current_A) {
    const hb_reading sent{200, voltage_V, current_A};
    const hb_message message = hb_pack_reading(HB_SAMPLE, &sent);
    return hb_unpack_reading(&message);
  };
  for (const auto& [current_A, range_A] : {std::pair{0.0F, 1.0F},
                                           {0.39333F, 1.0F},
                                           {-0.9999F, 1.0F},
                                           {1.0F, 16.0F},
                                           {-15.123F, 16.0F},
                                           {200.77F, 256.0F},
                                           {-4000.1F, 4096.0F}}) {
    const hb_reading read = through_wire(19.999998F, current_A);
    EXPECT_EQ(read.sequence, 200);
    EXPECT_EQ(read.voltage_V, 19.999998F);
    EXPECT_NEAR(read.current_A, current_A, range_A / 4194304);
  }
  EXPECT_NEAR(through_wire(0, 1e9F).current_A, 4096, 0.01);
  EXPECT_NEAR(through_wire(0, -INFINITY).current_A, -4096, 0.01);
}

TEST(Messages, SequenceDistanceSurvivesTheWrap) {
  EXPECT_EQ(hb_sequence_distance(0, 255), 1);
  EXPECT_EQ(hb_sequence_distance(255, 0), -1);
  EXPECT_EQ(hb_sequence_distance(126, 255), 127);
  EXPECT_EQ(hb_sequence_distance(127, 255), -128);
}

}  // namespace
}  // namespace hilbench::test
