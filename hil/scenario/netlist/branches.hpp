#pragma once

#include <array>

#include "hil/scenario/netlist/devices.hpp"

namespace hilbench::netlist {

using NodePair = std::array<std::string, 2>;  ///< High and low.

/// 1 if it is from high to low, -1 if it is the other way round, and otherwise 0.
[[nodiscard]] double sense_across(const Device& device, const NodePair& nodes);

/// A resistor or a current source between two nodes, perhaps behind what measures its current.
struct Branch {
  Device device;
  double sense = 1;
  std::string meter;  ///< The name of a shunt or a source of 0 V; empty for none.
  double meter_ohm = 0;

  /// Of a resistor, with its meter.
  [[nodiscard]] double ohm() const;
};

[[nodiscard]] std::vector<Branch> branches_across(const NodePair& nodes,
                                                  const std::vector<Device>& devices);

}  // namespace hilbench::netlist
