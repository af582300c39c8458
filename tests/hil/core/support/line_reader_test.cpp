#include "hil/core/support/line_reader.hpp"

#include <gmock/gmock.h>

#include "tests/files/files.hpp"
#include "tests/support/scenarios.hpp"

namespace hilbench {
namespace {

std::vector<std::string> lines_of(const std::string& bytes) {
  const test::TempFolder folder;
  LineReader reader(folder.write("file", bytes));
  std::vector<std::string> lines;
  while (const auto line = reader.next()) lines.emplace_back(*line);
  return lines;
}

std::string utf16(std::u16string_view text, bool big_endian) {
  std::string bytes;
  for (const char16_t unit : text) {
    const std::string low_first{static_cast<char>(unit & 0xFFU), static_cast<char>(unit >> 8U)};
    bytes += big_endian ? std::string(low_first.rbegin(), low_first.rend()) : low_first;
  }
  return bytes;
}

TEST(LineReader, ReadsEveryEncodingAndLineEnd) {
  for (const std::string& bytes :
       {std::string("1 µF\n\nend\n"), std::string("1 µF\r\n\r\nend"), std::string("1 µF\r\rend\r"),
        std::string("\uFEFF1 µF\n\nend"),
        std::string("1 \xB5"
                    "F\n\nend"),
        utf16(u"\uFEFF1 µF\r\n\r\nend", false), utf16(u"\uFEFF1 µF\n\nend", true),
        utf16(u"1 µF\n\nend", false), utf16(u"1 µF\n\nend", true)}) {
    EXPECT_THAT(lines_of(bytes), testing::ElementsAre("1 µF", "", "end"));
  }
}

TEST(LineReader, TheMicroSignSurvivesAWrongGuessOfTheLanguage) {
  // ICU takes this for ISO 8859-2, in which that byte is a letter.
  EXPECT_EQ(lines_of("Time (\xB5s),v_out_V\n0,12.000\n10,12.001\n20,12.002\n").at(0),
            "Time (µs),v_out_V");
}

TEST(LineReader, ACodePageMayFirstShowLateInAFileOrBesideUtf8) {
  EXPECT_EQ(lines_of(std::string(100'000, '\n') + "25 \xB0\n").back(), "25 °");
  EXPECT_THAT(lines_of("1 µs\n2 \xB5s\n3 µs\n"), testing::ElementsAre("1 µs", "2 µs", "3 µs"));
}

TEST(LineReader, NothingSplitsWhereOneReadEndsAndTheNextBegins) {
  const std::string filler(65535, 'x');
  EXPECT_THAT(lines_of(filler + "\r\ny"), testing::ElementsAre(filler, "y"));
  const std::u16string wide = u"\uFEFF" + std::u16string(32766, u'x') + u"\U0001F50C";
  EXPECT_THAT(lines_of(utf16(wide, false)),
              testing::ElementsAre(std::string(32766, 'x') + "\U0001F50C"));
}

TEST(LineReader, RefusesBinaryFilesAndEndlessLines) {
  EXPECT_THAT(test::refusal_of([] { lines_of(std::string("ab\nPK\0\3", 7)); }),
              testing::HasSubstr("file:2: this is a binary file"));
  EXPECT_THAT(test::refusal_of([] { (void)LineReader("/dev/zero").next(); }),
              testing::HasSubstr("longer than the limit"));
}

}  // namespace
}  // namespace hilbench
