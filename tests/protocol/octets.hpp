#pragma once

#include <vector>

#include "protocol/hb_protocol.h"

inline bool operator==(const hb_message& a, const hb_message& b) {
  return a.type == b.type && a.low == b.low && a.high == b.high;
}

namespace hilbench::test {

using Octets = std::vector<hb_octet>;

/// Where an octet is wider than 8 bits, fills the rest with garbage, as a C28x's registers do.
inline hb_octet dirty(unsigned octet) {
  static unsigned garbage = 0;
  garbage += 0x3700U;
  return static_cast<hb_octet>(octet | (garbage & 0xFF00U));
}

inline Octets frame_of(const hb_message& message) {
  Octets frame(HB_UART_FRAME_OCTETS, dirty(0xEE));
  hb_uart_encode(&message, frame.data());
  return frame;
}

inline std::vector<hb_message> parse_all(const Octets& octets, hb_uart_parser* counters = nullptr) {
  hb_uart_parser parser;
  hb_uart_parser_init(&parser);
  std::vector<hb_message> messages;
  for (const hb_octet octet : octets) {
    hb_message message;
    if (hb_uart_parse(&parser, dirty(octet & 0xFFU), &message)) messages.push_back(message);
  }
  if (counters != nullptr) *counters = parser;
  return messages;
}

}  // namespace hilbench::test
