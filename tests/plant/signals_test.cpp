#include "plant/signals.hpp"

#include <gtest/gtest.h>

#include <algorithm>
#include <cmath>
#include <vector>

namespace hilbench::plant {
namespace {

double signal_at(std::string_view name, const Config& config, const Drive& drive,
                 const State& state) {
  return read_signal(config, drive, state, find_signal(name).value());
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

Config boost_with_esr(double esr_ohm) {
  return {.topology = Topology::boost,
          .input_voltage_V = 7.3,
          .inductance_H = 47e-6,
          .capacitance_F = 91e-6,
          .load = {.conductance_S = 0.13},
          .capacitor_ohm = esr_ohm};
}

TEST(PlantSignals, ASetIsReadInTheOrderOfTheList) {
  SignalSet wanted;
  for (const char* name : {"p_in_W", "i_load_A", "i_inductor_A"}) {
    wanted.set(find_signal(name).value());
  }
  std::vector<double> values(4, -1);
  read_signals(boost_with_esr(0), {0.43}, {2.9, 11.9}, wanted, values.data());
  EXPECT_EQ(values, (std::vector{2.9, 0.13 * 11.9, 7.3 * 2.9, -1.0}));
}

TEST(PlantSignals, APathGivesTheValueAtEachOfItsStates) {
  const std::vector<State> path{{-1.7, 12.3}, {2.9, 11.9}, {0.3, 13.1}};
  const Config config = boost_with_esr(0.031);
  std::vector<double> values(path.size());
  for (std::size_t signal = 0; signal < signal_list().size(); ++signal) {
    follow_signal(config, {0.43}, path, signal, values.data());
    for (std::size_t i = 0; i < path.size(); ++i) {
      EXPECT_EQ(values[i], read_signal(config, {0.43}, path[i], signal));
    }
  }
}

}  // namespace
}  // namespace hilbench::plant
