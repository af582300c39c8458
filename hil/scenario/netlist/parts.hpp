#pragma once

#include "hil/scenario/netlist/devices.hpp"
#include "plant/switched/circuit.hpp"

namespace hilbench::netlist {

/// What stands in for a part whose model the netlist lacks.
struct Assumptions {
  double switch_ohm = 0.01;
  double diode_drop_V = 0.7;
  double diode_ohm = 0.01;
};

/// Turns devices into the elements of a circuit. Everything throws InputError.
class PartMaker {
 public:
  /// A MOSFET of unknown kind is P-channel if its source is on `input_node`.
  PartMaker(plant::switched::Circuit& circuit, const Devices& devices,
            const Assumptions& assumptions, std::string input_node)
      : circuit_(circuit),
        devices_(devices),
        assumed_(assumptions),
        input_node_(std::move(input_node)) {}

  /// Couplings must come after their windings.
  void add(const Device& device);
  /// All that it has assumed or left out, with the parts that are alike in one.
  [[nodiscard]] std::vector<std::string> notes() const;

 private:
  struct Remark {
    Origin origin;
    std::string text;
    std::vector<std::string> names;
  };

  void remark(const Device& device, const std::string& text);
  plant::switched::Element element_of(const Device& device, plant::switched::Part part);
  void add_passive(const Device& device);
  void add_parasitics(const Device& device, plant::switched::Element& element);
  void add_source(const Device& device);
  void add_diode(const Device& device);
  void add_switch(const Device& device);
  void add_fixed_switch(const Device& device, double control_V);
  void add_transistor(const Device& device);
  void add_coupling(const Device& device);

  plant::switched::Circuit& circuit_;
  const Devices& devices_;
  Assumptions assumed_;
  std::string input_node_;
  std::vector<Remark> remarks_;
};

/// Of a resistor, an inductor or a capacitor.
[[nodiscard]] double passive_value(const Device& device);
/// Of a source; nothing if it changes with time.
[[nodiscard]] std::optional<double> steady_value(const Device& device);

}  // namespace hilbench::netlist
