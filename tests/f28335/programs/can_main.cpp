// The F28335 firmware on the model, with eCAN-A as slcan lines on standard input and output.
#include "tests/f28335/model/serve.hpp"

extern "C" int can_main();

int main() {
  using namespace hilbench::f28335;
  Chip chip(default_can_wiring);
  std::string output;
  chip.ecan.on_sent = [&](const hb_can_frame& frame) {
    std::array<hb_octet, HB_SLCAN_FRAME_OCTETS> line{};
    const unsigned length = hb_slcan_encode(&frame, line.data());
    for (unsigned i = 0; i < length; ++i) output += static_cast<char>(line.at(i));
  };
  hb_slcan_parser parser;
  hb_slcan_parser_init(&parser);
  const auto take = [&](std::uint16_t octet) {
    hb_can_frame frame;
    if (hb_slcan_parse(&parser, octet, &frame) == HB_SLCAN_FRAME) {
      chip.ecan.incoming.push_back(frame);
    }
  };
  return serve(chip, can_main, take, output);
}
