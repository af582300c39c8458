#include "hil/scenario/netlist/pruning.hpp"

#include <algorithm>

#include "hil/core/support/text.hpp"

namespace hilbench::netlist {
namespace {

using Nodes = std::set<std::string>;

bool has_letter(const Device& device, std::string_view letters) {
  return letters.find(device.letter) != std::string_view::npos;
}

bool has_pin_in(const Device& device, const Nodes& nodes) {
  return std::any_of(device.pins.begin(), device.pins.end(),
                     [&](const std::string& pin) { return nodes.contains(pin); });
}

/// All that `nodes` lead to through devices, short of `stops`.
Nodes spread_from(Nodes nodes, const std::vector<Device>& devices, const Nodes& stops,
                  bool through_controls) {
  std::multimap<std::string, const Device*> at_node;
  for (const Device& device : devices) {
    for (const std::string& pin : device.pins) at_node.emplace(pin, &device);
  }
  std::erase_if(nodes, [&](const std::string& node) { return stops.contains(node); });
  std::vector<std::string> to_visit(nodes.begin(), nodes.end());
  std::set<const Device*> passed;
  const auto reach = [&](const std::vector<std::string>& further) {
    for (const std::string& node : further) {
      if (!stops.contains(node) && nodes.insert(node).second) to_visit.push_back(node);
    }
  };
  while (!to_visit.empty()) {
    const auto [begin, end] = at_node.equal_range(to_visit.back());
    to_visit.pop_back();
    for (auto each = begin; each != end; ++each) {
      if (!passed.insert(each->second).second) continue;
      reach(each->second->pins);
      if (through_controls) reach(each->second->controls);
    }
  }
  return nodes;
}

/// All that is joined to `nodes` other than through ground, by conductors or by windings.
Nodes joined_to(Nodes nodes, const std::vector<Device>& devices) {
  std::vector<std::vector<const Device*>> transformers;
  for (const Device& coupling : devices) {
    if (coupling.letter != 'k') continue;
    std::vector<const Device*>& windings = transformers.emplace_back();
    for (const Device& device : devices) {
      if (device.letter == 'l' && coupling.couples(device)) windings.push_back(&device);
    }
  }
  for (std::size_t known = 0; known != nodes.size();) {
    nodes = spread_from(nodes, devices, {"0"}, false);
    known = nodes.size();
    for (const std::vector<const Device*>& windings : transformers) {
      if (std::none_of(windings.begin(), windings.end(),
                       [&](const Device* each) { return has_pin_in(*each, nodes); })) {
        continue;
      }
      for (const Device* each : windings) nodes.insert(each->pins.begin(), each->pins.end());
    }
    nodes.erase("0");
  }
  return nodes;
}

std::map<std::string, int> count_pins(const std::vector<Device>& devices) {
  std::map<std::string, int> counts;
  for (const Device& device : devices) {
    for (const std::string& pin : device.pins) ++counts[pin];
  }
  return counts;
}

/// Only resistors and capacitors are on it, and all of them lead to the same other node.
bool is_dead_end(const std::string& node, const std::vector<Device>& devices) {
  Nodes reached;
  for (const Device& device : devices) {
    if (std::count(device.pins.begin(), device.pins.end(), node) == 0) continue;
    if (!has_letter(device, "rc")) return false;
    reached.insert(device.pins.begin(), device.pins.end());
  }
  return reached.size() == 2;
}

}  // namespace

std::vector<std::string> leave_out_control(std::vector<Device>& devices, const Nodes& terminals) {
  Nodes anchors = terminals;
  for (const Device& device : devices) {
    if (device.is_switch) anchors.insert(device.pins.begin(), device.pins.end());
  }
  const Nodes powered = joined_to(anchors, devices);
  for (const Device& device : devices) {
    if (device.letter == 'l' && has_pin_in(device, powered)) {
      anchors.insert(device.pins.begin(), device.pins.end());
    }
  }
  anchors.erase("0");

  Nodes seeds;
  for (const Device& device : devices) {
    if (device.is_switch || device.fixed_control_V) {
      seeds.insert(device.controls.begin(), device.controls.end());
    }
    // A part that has nothing to do with the stage is a mistake, unless something drives it.
    const bool drives_elsewhere = !has_letter(device, "rlcdk") && !has_pin_in(device, powered);
    const bool only_measures =
        has_letter(device, "befgh") && !has_pin_in(device, anchors) && device.pins[1] == "0";
    if (drives_elsewhere || only_measures) seeds.insert(device.pins.begin(), device.pins.end());
  }
  anchors.insert("0");
  const Nodes control = spread_from(seeds, devices, anchors, true);

  return leave_out(devices, [&](const Device& device) { return has_pin_in(device, control); });
}

std::vector<std::string> leave_out(std::vector<Device>& devices,
                                   const std::function<bool(const Device&)>& is_unwanted) {
  const auto rest = std::stable_partition(devices.begin(), devices.end(), std::not_fn(is_unwanted));
  std::vector<Device> gone(rest, devices.end());
  devices.erase(rest, devices.end());
  std::vector<std::string> names;
  names.reserve(gone.size());
  for (const Device& device : gone) names.push_back(device.name);
  std::erase_if(devices, [&](const Device& coupling) {
    const auto is_its_winding = [&](const Device& each) { return coupling.couples(each); };
    const bool is_idle =
        coupling.letter == 'k' &&
        static_cast<std::size_t>(std::count_if(gone.begin(), gone.end(), is_its_winding)) + 2 ==
            coupling.card->words.size();
    if (is_idle) names.push_back(coupling.name);
    return is_idle;
  });
  return names;
}

void refuse_floating(const std::vector<Device>& devices, const Nodes& terminals) {
  const std::map<std::string, int> counts = count_pins(devices);
  Nodes tied = joined_to(terminals, devices);
  tied.insert("0");
  for (const Device& device : devices) {
    // What cannot be modelled has a refusal of its own, which helps more.
    if (!device.is_switch && !has_letter(device, "rlcdvi")) continue;
    for (const std::string& pin : device.pins) {
      if (counts.at(pin) == 1 && pin != "0" && !terminals.contains(pin)) {
        device.card->refuse(
            "is all that is on the node " + in_quotes(pin) + ", which therefore floats",
            "Check the node's name, or list the component under plant.leave_out");
      }
      if (!tied.contains(pin) ||
          (pin != "0" && !terminals.contains(pin) && is_dead_end(pin, devices))) {
        device.card->refuse("is on the node " + in_quotes(pin) +
                                ", which floats: no path leads from it to the rest",
                            "Connect it, or list the component under plant.leave_out");
      }
    }
  }
}

}  // namespace hilbench::netlist
