// The F28335 firmware on the model, with SCI-A on standard input and output.
#include "tests/f28335/model/serve.hpp"

extern "C" int sci_main();

int main() {
  using namespace hilbench::f28335;
  Chip chip(Wiring{});
  std::string output;
  chip.sci.on_sent = [&](std::uint16_t octet) { output += static_cast<char>(octet); };
  const auto take = [&](std::uint16_t octet) { chip.sci.incoming.push_back(octet); };
  return serve(chip, sci_main, take, output);
}
