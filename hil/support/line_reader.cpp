#include "hil/support/line_reader.hpp"

#include <algorithm>
#include <array>

#include "hil/support/text.hpp"

namespace hilbench {
namespace {

using namespace std::string_view_literals;

void append_utf8(std::string& text, char32_t code) {
  if (code < 0x80) {
    text += static_cast<char>(code);
    return;
  }
  const unsigned extra = 1U + (code >= 0x800 ? 1U : 0U) + (code >= 0x10000 ? 1U : 0U);
  text += static_cast<char>((0xFF80U >> extra) | (code >> (6 * extra)));
  for (unsigned i = extra; i-- > 0;) text += static_cast<char>(0x80U | ((code >> (6 * i)) & 0x3FU));
}

/// Only the bytes on which Windows' Western, Central European, Cyrillic and Greek pages agree.
std::string_view legacy_character(char byte) {
  switch (static_cast<unsigned char>(byte)) {
    case 0x91:
      return "\u2018";
    case 0x92:
      return "\u2019";
    case 0x93:
      return "\u201C";
    case 0x94:
      return "\u201D";
    case 0x96:
      return "\u2013";
    case 0x97:
      return "\u2014";
    case 0xA0:
      return "\u00A0";
    case 0xB0:
      return "\u00B0";
    case 0xB1:
      return "\u00B1";
    case 0xB5:
      return "\u00B5";
    default:
      return unknown_character;
  }
}

}  // namespace

void LineReader::detect_encoding() {
  struct Mark {
    std::string_view bytes;
    std::size_t unit_bytes;
    bool big_endian;
  };
  constexpr std::array marks{Mark{"\xFF\xFE\0\0"sv, 4, false}, Mark{"\0\0\xFE\xFF"sv, 4, true},
                             Mark{"\xFF\xFE", 2, false}, Mark{"\xFE\xFF", 2, true},
                             Mark{"\xEF\xBB\xBF", 1, false}};
  for (const Mark& mark : marks) {
    if (!raw_.starts_with(mark.bytes)) continue;
    raw_.erase(0, mark.bytes.size());
    unit_bytes_ = mark.unit_bytes;
    big_endian_ = mark.big_endian;
    return;
  }
  // Without a mark, UTF-16 shows in the zero half of each of the first two characters.
  big_endian_ = raw_.size() >= 4 && raw_[0] == 0 && raw_[1] != 0 && raw_[2] == 0;
  const bool little_endian = raw_.size() >= 4 && raw_[0] != 0 && raw_[1] == 0 && raw_[3] == 0;
  unit_bytes_ = big_endian_ || little_endian ? 2 : 1;
}

void LineReader::decode_wide() {
  const auto unit_at = [this](std::size_t at) {
    char32_t unit = 0;
    for (std::size_t i = 0; i < unit_bytes_; ++i) {
      const char byte = raw_[at + (big_endian_ ? i : unit_bytes_ - 1 - i)];
      unit = unit << 8U | static_cast<unsigned char>(byte);
    }
    return unit;
  };
  std::size_t at = 0;
  for (; at + unit_bytes_ <= raw_.size(); at += unit_bytes_) {
    char32_t code = unit_at(at);
    if (unit_bytes_ == 2 && code >> 10U == 0x36) {
      if (at + 4 > raw_.size()) break;
      if (const char32_t low = unit_at(at + 2); low >> 10U == 0x37) {
        code = 0x10000 + ((code & 0x3FFU) << 10U | (low & 0x3FFU));
        at += 2;
      }
    }
    append_utf8(text_, code > 0x10FFFF || code >> 11U == 0x1B ? 0xFFFD : code);
  }
  raw_.erase(0, at);
}

void LineReader::fill() {
  text_.erase(0, std::exchange(position_, 0));
  constexpr std::size_t chunk_bytes = 65536;
  const std::string_view bytes = file_.take(chunk_bytes);
  raw_ += bytes;
  at_end_ = bytes.empty();
  if (unit_bytes_ == 0 && (raw_.size() >= 4 || at_end_)) detect_encoding();
  if (unit_bytes_ == 1) {
    text_ += raw_;
    raw_.clear();
  } else if (unit_bytes_ > 1) {
    decode_wide();
  }
}

std::string_view LineReader::checked(std::string_view line) {
  const auto plain = [](char byte) { return static_cast<signed char>(byte) > 0; };
  if (std::all_of(line.begin(), line.end(), plain)) return line;
  if (line.find('\0') != std::string_view::npos) {
    throw InputError(origin(), "this is a binary file, not text", "Save or export it as text");
  }
  repaired_.clear();
  while (!line.empty()) {
    const std::size_t length = utf8_length(line);
    repaired_ += length == 0 ? legacy_character(line[0]) : line.substr(0, length);
    line.remove_prefix(std::max<std::size_t>(length, 1));
  }
  return repaired_;
}

std::optional<std::string_view> LineReader::next() {
  for (;;) {
    const std::string_view rest = std::string_view(text_).substr(position_);
    const auto is_end = [](char byte) { return byte == '\n' || byte == '\r'; };
    const auto length =
        static_cast<std::size_t>(std::find_if(rest.begin(), rest.end(), is_end) - rest.begin());
    if (length > max_line_bytes) {
      throw InputError({file_.name(), line_ + 1}, "the line is longer than the limit of 1 MiB",
                       "Check that this is the right file, and that it is text");
    }
    // One more character is needed to tell CR from CRLF.
    if (length + 1 >= rest.size() && !at_end_) {
      fill();
      continue;
    }
    if (rest.empty()) return std::nullopt;
    line_was_ended_ = length < rest.size();
    position_ += std::min(rest.size(), length + (rest.substr(length, 2) == "\r\n" ? 2 : 1));
    ++line_;
    return checked(rest.substr(0, length));
  }
}

}  // namespace hilbench
