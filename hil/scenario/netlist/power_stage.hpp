#pragma once

#include "hil/scenario/netlist/parts.hpp"
#include "plant/switched/config.hpp"

namespace hilbench::netlist {

/// What the scenario says of its netlist. A text's origin is where it says so.
struct Wishes {
  std::vector<Line> switches;
  std::vector<Line> unwanted;  ///< Components to leave out.
  std::optional<Line> input;   ///< "node", or "high,low".
  std::optional<Line> output;
  bool has_source = false;  ///< Its own, in place of the netlist's.
  bool has_load = false;
  Assumptions assumptions;
  Origin origin;
};

struct PowerStage {
  /// Its circuit, terminals and legs.
  plant::switched::Stage stage;
  /// What the netlist had at its terminals, if the scenario has nothing for them.
  std::optional<double> input_V;
  double source_ohm = 0;
  plant::Load load;
  /// All that was left out or assumed.
  std::vector<std::string> notes;
};

/// Throws InputError.
[[nodiscard]] PowerStage find_power_stage(const Deck& deck, const Wishes& wishes);

/// "I(L1)", "V(a)" or "V(a,b)", with a minus sign or without. Throws InputError.
[[nodiscard]] plant::switched::Probe read_probe(const plant::switched::Circuit& circuit,
                                                const Line& written);

}  // namespace hilbench::netlist
