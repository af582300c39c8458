#include <gtest/gtest.h>

#include <cstdlib>
#include <map>
#include <regex>

#include "tests/files/files.hpp"
#include "tests/protocol/octets.hpp"

namespace hilbench::test {
namespace {

Octets from_hex(const std::string& text) {
  Octets octets;
  std::istringstream words(text);
  for (unsigned octet = 0; words >> std::hex >> octet;) {
    octets.push_back(static_cast<hb_octet>(octet));
  }
  return octets;
}

TEST(ProtocolManual, EveryExampleIsWhatTheCodeSends) {
  const hb_hello hello{1, 0x1234, 100};
  const hb_welcome welcome{1, 0x1234, 0x000F, 20};
  const hb_text text{HB_TEXT_NAME, 0, 0, 0x626C6968};
  const hb_text ask{HB_TEXT_NAME, 0, 0, 0};
  const hb_value reference{5, HB_PARAMETER_REFERENCE_V, HB_OK, 15};
  const hb_start start{0x1234, HB_OK, 4, 0};
  const hb_start started{0x1234, HB_OK, 1, HB_WANTS_EXTRA};
  const hb_reading extra{5, 24, -2};
  const hb_reading sample{5, 20, 0.5F};
  const hb_answer answer{5, 0, 10, 0.75F};
  const hb_value logged{5, 0, HB_OK, 1.5F};
  const hb_part reading{0x305, 2, false, -2};
  const hb_part drive{0x305, 1, true, 0};
  std::map<std::string, hb_message> expected{{"HELLO", hb_pack_hello(&hello)},
                                             {"WELCOME", hb_pack_welcome(&welcome)},
                                             {"ASK_TEXT", hb_pack_text(HB_ASK_TEXT, &ask)},
                                             {"TEXT", hb_pack_text(HB_TEXT, &text)},
                                             {"SET", hb_pack_value(HB_SET, &reference)},
                                             {"ACK", hb_pack_value(HB_ACK, &reference)},
                                             {"START", hb_pack_start(HB_START, &start)},
                                             {"STARTED", hb_pack_start(HB_STARTED, &started)},
                                             {"EXTRA", hb_pack_reading(HB_EXTRA, &extra)},
                                             {"SAMPLE", hb_pack_reading(HB_SAMPLE, &sample)},
                                             {"ANSWER", hb_pack_answer(&answer)},
                                             {"LOG", hb_pack_value(HB_LOG, &logged)},
                                             {"READING", hb_pack_part(HB_READING, &reading)},
                                             {"DRIVE", hb_pack_part(HB_DRIVE, &drive)},
                                             {"STOP", {HB_STOP, 0, 0}}};

  const std::string manual = read_file(source_path("docs/protocol.md"));
  const std::regex example(R"(\| ([A-Z_]+)[^|\n]*\| `([0-9A-F ]+)` \| `([0-9A-F ]+)` \|)");
  for (std::sregex_iterator row(manual.begin(), manual.end(), example), end; row != end; ++row) {
    const hb_message message = expected.at(row->str(1));
    Octets payload(HB_PAYLOAD_OCTETS);
    hb_payload_write(&message, payload.data());
    EXPECT_EQ(payload, from_hex(row->str(2))) << row->str(1);
    EXPECT_EQ(frame_of(message), from_hex(row->str(3))) << row->str(1);
    expected.erase(row->str(1));
  }
  EXPECT_TRUE(expected.empty());
}

}  // namespace
}  // namespace hilbench::test
