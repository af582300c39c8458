#include "hil/scenario/netlist/branches.hpp"

#include <algorithm>

#include "hil/scenario/netlist/parts.hpp"

namespace hilbench::netlist {
namespace {

constexpr double most_shunt_ohm = 1;

/// Nothing if it cannot be what measures the current of `measured`.
std::optional<double> meter_ohm_of(const Device& meter, const Device& measured) {
  if (meter.letter == 'v' && steady_value(meter) == 0.0) return 0;
  if (meter.letter != 'r' || passive_value(meter) > most_shunt_ohm) return std::nullopt;
  if (measured.letter == 'r' && passive_value(measured) <= passive_value(meter)) {
    return std::nullopt;
  }
  return passive_value(meter);
}

/// Null unless exactly one other device is on the node.
const Device* only_other_on(const std::string& node, const Device& device,
                            const std::vector<Device>& devices) {
  const Device* found = nullptr;
  for (const Device& other : devices) {
    if (&other == &device || std::count(other.pins.begin(), other.pins.end(), node) == 0) continue;
    if (found != nullptr) return nullptr;
    found = &other;
  }
  return found;
}

}  // namespace

double sense_across(const Device& device, const NodePair& nodes) {
  if (device.pins == std::vector{nodes[0], nodes[1]}) return 1;
  return device.pins == std::vector{nodes[1], nodes[0]} ? -1 : 0;
}

double Branch::ohm() const { return std::max(passive_value(device) + meter_ohm, 1e-6); }

std::vector<Branch> branches_across(const NodePair& nodes, const std::vector<Device>& devices) {
  std::vector<Branch> branches;
  for (const Device& device : devices) {
    if (device.letter != 'r' && device.letter != 'i') continue;
    if (const double sense = sense_across(device, nodes); sense != 0) {
      branches.push_back({device, sense});
    }
    for (const std::string& middle : device.pins) {
      if (middle == nodes[0] || middle == nodes[1]) continue;
      const NodePair upper{nodes[0], middle};
      const NodePair lower{middle, nodes[1]};
      const double sense = sense_across(device, upper) + sense_across(device, lower);
      const Device* meter = sense != 0 ? only_other_on(middle, device, devices) : nullptr;
      if (meter == nullptr ||
          sense_across(*meter, sense_across(device, upper) != 0 ? lower : upper) == 0) {
        continue;
      }
      if (const std::optional<double> ohm = meter_ohm_of(*meter, device)) {
        branches.push_back({device, sense, meter->name, *ohm});
      }
    }
  }
  return branches;
}

}  // namespace hilbench::netlist
