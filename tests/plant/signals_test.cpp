#include "plant/signals.hpp"

#include <gtest/gtest.h>

namespace hilbench::plant {
namespace {

double signal_at(std::string_view name, const Config& config, const Drive& drive,
                 const State& state) {
  const std::size_t signal = find_signal(name).value();
  double value = 0;
  read_signals(config, drive, state, {&signal, 1}, &value);
  return value;
}

TEST(PlantSignals, WhatComesInIsStoredOrGoesToTheLoad) {
  for (const Topology topology : {Topology::buck, Topology::boost, Topology::buck_boost}) {
    Config config{.topology = topology,
                  .input_voltage_V = 17.3,
                  .inductance_H = 47e-6,
                  .capacitance_F = 91e-6};
    config.load.conductance_S = 0.13;
    for (const bool enabled : {true, false}) {
      for (const double current_A : {2.9, -1.7}) {
        const auto at = [&](std::string_view name) {
          return signal_at(name, config, {.duty = 0.43, .enabled = enabled}, {current_A, 11.9});
        };
        EXPECT_NEAR(
            17.3 * at("i_in_A"),
            at("v_inductor_V") * current_A + at("i_capacitor_A") * 11.9 + 0.13 * 11.9 * 11.9, 1e-9);
        EXPECT_NEAR(at("p_in_W"), 17.3 * at("i_in_A"), 1e-9);
      }
    }
  }
}

}  // namespace
}  // namespace hilbench::plant
