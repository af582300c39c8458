// Asks a one-line firmware for a duty through the drop-in, and holds a buck at that duty.
#include <iostream>

#include "hb_target.h"
#include "plant/converter.hpp"

int main() {
  hb_application application{};
  application.step = [](void* /*context*/, const hb_sample* /*sample*/, hb_report* /*report*/) {
    return 0.5F;
  };
  hb_io io{};
  io.send = [](void* /*context*/, const hb_message* /*reply*/) {};
  hb_target target;
  hb_target_init(&target, &application, &io);

  const hb_hello hello{HB_PROTOCOL_VERSION, 1, 0};
  const hb_start start{1, 0, 0, 0};
  const hb_reading sample{0, 0, 0};
  for (const hb_message& message : {hb_pack_hello(&hello), hb_pack_start(HB_START, &start),
                                    hb_pack_reading(HB_SAMPLE, &sample)}) {
    hb_target_receive(&target, &message);
  }

  namespace plant = hilbench::plant;
  const plant::Config buck{plant::Topology::buck, 24, 1e-3, 330e-6, {.conductance_S = 0.1}};
  plant::State state;
  plant::advance(buck, {100, 100}, static_cast<double>(target.duty), 5e-6, 100'000, state);
  std::cout << state.voltage_V << " V\n";
}
