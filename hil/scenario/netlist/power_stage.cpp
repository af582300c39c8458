#include "hil/scenario/netlist/power_stage.hpp"

#include <fmt/format.h>
#include <fmt/ranges.h>

#include <algorithm>

#include "hil/core/support/quantity.hpp"
#include "hil/core/support/text.hpp"
#include "hil/scenario/netlist/branches.hpp"
#include "hil/scenario/netlist/pruning.hpp"

namespace hilbench::netlist {
namespace {

using plant::switched::Circuit;
using plant::switched::Element;
using plant::switched::ElementId;
using plant::switched::Part;

std::string suggest_among(std::string_view word, const std::vector<std::string>& names) {
  return suggest(word, std::vector<std::string_view>(names.begin(), names.end()));
}

/// Two switches in series across the source, or across a capacitor that is more than a snubber's.
void find_legs(plant::switched::Stage& stage) {
  constexpr double least_F = 100e-9;
  Circuit circuit = stage.circuit;
  circuit.add({Part::capacitor, "", stage.input.high, stage.input.low, least_F});
  for (ElementId first = 0; first < circuit.elements.size(); ++first) {
    for (ElementId second = 0; second < first; ++second) {
      const Element& one = circuit.elements[first];
      const Element& other = circuit.elements[second];
      if (one.part != Part::gated_switch || other.part != Part::gated_switch) continue;
      const bool from_is_shared = one.from == other.from || one.from == other.to;
      const plant::switched::NodeId middle = from_is_shared ? one.from : one.to;
      const plant::switched::Terminals ends{from_is_shared ? one.to : one.from,
                                            other.from == middle ? other.to : other.from};
      if ((other.from == middle || other.to == middle) && ends.high != ends.low &&
          circuit.capacitance_across_F(ends) >= least_F) {
        stage.legs.emplace_back(second, first);
      }
    }
  }
}

class StageFinder {
 public:
  StageFinder(const Deck& deck, const Wishes& wishes)
      : wishes_(wishes), devices_(deck, switch_names(wishes)), kept_(devices_.all) {
    found_.notes = deck.notes;
    found_.notes.insert(found_.notes.end(), devices_.notes.begin(), devices_.notes.end());
  }

  PowerStage find() {
    drop_unwanted();
    require_switches();
    find_fixed_switches();
    std::optional<NodePair> input = named_pair(wishes_.input, {"in"});
    const NodePair output = find_output();
    std::set<std::string> terminals(output.begin(), output.end());
    if (input) terminals.insert(input->begin(), input->end());
    if (const std::vector<std::string> names = leave_out_control(kept_, terminals);
        !names.empty()) {
      note(fmt::format(
          "left out, since they only drive gates, measure, or stand apart from the power stage: {}",
          fmt::join(names, ", ")));
    }
    if (!input) input = find_input();
    terminals.insert(input->begin(), input->end());
    refuse_floating(kept_, terminals);
    take_load(output, take_source(*input));
    build(*input, output);
    return found_;
  }

 private:
  static std::vector<std::string> switch_names(const Wishes& wishes) {
    std::vector<std::string> names;
    names.reserve(wishes.switches.size());
    for (const Line& each : wishes.switches) names.push_back(each.text);
    return names;
  }

  void note(const std::string& text) { found_.notes.push_back("netlist: " + text); }

  [[nodiscard]] std::vector<std::string> nodes() const {
    std::set<std::string> all;
    for (const Device& device : kept_) all.insert(device.pins.begin(), device.pins.end());
    return {all.begin(), all.end()};
  }

  void drop_unwanted() {
    std::vector<std::string> all;
    all.reserve(kept_.size());
    for (const Device& device : kept_) all.push_back(device.name);
    std::vector<std::string> gone;
    for (const Line& unwanted : wishes_.unwanted) {
      const std::vector<std::string> names = leave_out(kept_, [&](const Device& device) {
        return lower_case(device.name + ".").starts_with(lower_case(unwanted.text + "."));
      });
      if (names.empty()) {
        throw InputError(unwanted.origin,
                         "the netlist has no component " + in_quotes(unwanted.text),
                         suggest_among(unwanted.text, all));
      }
      gone.insert(gone.end(), names.begin(), names.end());
    }
    if (!gone.empty()) {
      note(fmt::format("left out, as plant.leave_out asks: {}", fmt::join(gone, ", ")));
    }
  }

  /// Such as a relay, or a fault that is not switched on.
  void find_fixed_switches() {
    for (Device& device : kept_) {
      if (device.letter != 's' || device.is_switch || device.controls.size() != 2 ||
          device.model() == nullptr) {
        continue;
      }
      for (const Device& source : kept_) {
        const double sense = source.letter == 'v'
                                 ? sense_across(source, {device.controls[0], device.controls[1]})
                                 : 0;
        if (const std::optional<double> value = sense != 0 ? steady_value(source) : std::nullopt) {
          device.fixed_control_V = sense * *value;
        }
      }
    }
  }

  void require_switches() const {
    std::vector<std::string> candidates;
    for (const Device& device : kept_) {
      if (std::string_view("swmxq").find(device.letter) != std::string_view::npos) {
        candidates.push_back(device.name);
      }
    }
    const std::string none = "It needs an S, an M or an X";
    if (wishes_.switches.empty()) {
      throw InputError(wishes_.origin, "plant.pwm names no switch of the netlist",
                       candidates.empty()
                           ? none
                           : fmt::format("Add 'pwm: [{{switch: {}}}]'. It has: {}", candidates[0],
                                         fmt::join(candidates, ", ")));
    }
    for (const Line& wanted : wishes_.switches) {
      if (std::any_of(kept_.begin(), kept_.end(), [&](const Device& device) {
            return lower_case(device.name) == lower_case(wanted.text);
          })) {
        continue;
      }
      throw InputError(wanted.origin, "the netlist has no switch " + in_quotes(wanted.text),
                       candidates.empty() ? none : suggest_among(wanted.text, candidates));
    }
  }

  [[nodiscard]] std::optional<NodePair> named_pair(
      const std::optional<Line>& written, const std::vector<std::string>& usual_names) const {
    const std::vector<std::string> all = nodes();
    const auto exists = [&](const std::string& node) {
      return node == "0" || std::binary_search(all.begin(), all.end(), node);
    };
    if (!written) {
      const auto name = std::find_if(usual_names.begin(), usual_names.end(), exists);
      return name == usual_names.end() ? std::nullopt : std::optional(NodePair{*name, "0"});
    }
    const std::vector<std::string_view> parts = split(written->text, ',');
    NodePair pair{node_name(parts.empty() ? "" : parts[0]),
                  parts.size() > 1 ? node_name(parts[1]) : "0"};
    for (const std::string& node : pair) {
      if (!exists(node)) {
        throw InputError(written->origin, "the netlist has no node " + in_quotes(node),
                         suggest_among(node, all));
      }
    }
    if (parts.size() > 2 || pair[0] == pair[1]) {
      throw InputError(written->origin, in_quotes(written->text) + " is not two terminals",
                       "Write one node, or \"high,low\"");
    }
    return pair;
  }

  [[noreturn]] void refuse_unknown(std::string_view terminal, std::string_view usual) const {
    throw InputError(
        wishes_.origin,
        fmt::format("the netlist has no node '{}', so its {} is not known", usual, terminal),
        fmt::format("Add 'nodes: {{{}: NAME}}' under plant. It has: {}", terminal,
                    fmt::join(nodes(), ", ")));
  }

  NodePair find_output() {
    const std::optional<NodePair> named =
        named_pair(wishes_.output, {"out", "vout", "v_out", "output", "/out", "/vout"});
    if (!named) refuse_unknown("output", "out");
    if (!wishes_.output && (*named)[0] != "out") {
      note(fmt::format("the output is taken to be the node {} (plant.nodes)",
                       in_quotes((*named)[0])));
    }
    return *named;
  }

  NodePair find_input() {
    std::vector<const Device*> supplies;
    for (const Device& device : kept_) {
      if (device.letter == 'v' && steady_value(device) != 0.0) supplies.push_back(&device);
    }
    if (supplies.size() != 1 || supplies[0]->pins[0] == supplies[0]->pins[1]) {
      refuse_unknown("input", "in");
    }
    note(fmt::format("the input is taken to be where {} is (plant.nodes)", supplies[0]->name));
    return {supplies[0]->pins[0], supplies[0]->pins[1]};
  }

  /// Returns whether it had one.
  bool take_source(const NodePair& input) {
    const auto source = std::find_if(kept_.begin(), kept_.end(), [&](const Device& device) {
      return device.letter == 'v' && sense_across(device, input) != 0;
    });
    if (source == kept_.end()) return false;
    found_.source_ohm = std::abs(source->option("rser").value_or(0));
    if (wishes_.has_source) {
      note(fmt::format("the scenario's source takes the place of {}", source->name));
    } else if (const std::optional<double> value = steady_value(*source)) {
      found_.input_V = *value * sense_across(*source, input);
      note(fmt::format("{} is the source, of {}", source->name,
                       format_quantity(*found_.input_V, Unit::volt)));
    } else {
      source->card->refuse(
          "is the source, and changes with time",
          "Give plant.input_voltage, which takes its place, and change that with events");
    }
    kept_.erase(source);
    return true;
  }

  /// One that has its own source is a whole simulation, and so has its own load. In any other, a
  /// resistor at the output may be a bleeder.
  void take_load(const NodePair& output, bool is_whole) {
    const auto weight_of = [&](const Branch& branch) {
      const std::string name = lower_case(branch.device.name);
      if (branch.device.letter == 'i' || name.find("load") != std::string::npos || name == "rl") {
        return HUGE_VAL;
      }
      return is_whole || !wishes_.has_load ? 1 / branch.ohm() : 0;
    };
    std::vector<Branch> branches = branches_across(output, kept_);
    const auto load = std::max_element(
        branches.begin(), branches.end(),
        [&](const Branch& a, const Branch& b) { return weight_of(a) < weight_of(b); });
    if (load != branches.end() && weight_of(*load) > 0) {
      note(fmt::format(fmt::runtime(wishes_.has_load ? "the scenario's load takes the place of {}"
                                                     : "{} is the load"),
                       load->device.name + (load->meter.empty() ? "" : " with " + load->meter)));
      if (!wishes_.has_load) adopt_load(*load);
      std::erase_if(kept_, [&](const Device& device) {
        return device.name == load->device.name || device.name == load->meter;
      });
      branches.erase(load);
    }
    for (const Branch& branch : branches) {
      if (branch.device.letter != 'r') continue;
      note(fmt::format("{} stays beside the load, and its current is not in the load's",
                       branch.device.name));
    }
  }

  void adopt_load(const Branch& load) {
    if (load.device.letter == 'r') {
      found_.load.conductance_S = 1 / load.ohm();
    } else if (const std::optional<double> value = steady_value(load.device)) {
      found_.load.constant_A = load.sense * *value;
    } else {
      load.device.card->refuse(
          "is the load, and changes with time",
          "Give plant.load, which takes its place, and change that with events");
    }
  }

  void build(const NodePair& input, const NodePair& output) {
    plant::switched::Stage& stage = found_.stage;
    Circuit& circuit = stage.circuit;
    stage.input = {circuit.node(input[0]), circuit.node(input[1])};
    stage.output = {circuit.node(output[0]), circuit.node(output[1])};
    std::stable_partition(kept_.begin(), kept_.end(),
                          [](const Device& device) { return device.letter != 'k'; });
    PartMaker maker(circuit, devices_, wishes_.assumptions, input[0]);
    for (const Device& device : kept_) {
      maker.add(device);
      // The factors of three windings are possible only together.
      if (device.letter == 'k' && &device != &kept_.back()) continue;
      if (const std::string why = circuit.why_unsound(); !why.empty()) {
        device.card->refuse("makes a circuit that cannot be simulated: " + why,
                            "Correct that, or keep fewer components");
      }
    }
    for (const std::string& text : maker.notes()) found_.notes.push_back(text);
    find_legs(stage);
  }

  const Wishes& wishes_;
  Devices devices_;
  std::vector<Device> kept_;
  PowerStage found_;
};

}  // namespace

PowerStage find_power_stage(const Deck& deck, const Wishes& wishes) {
  return StageFinder(deck, wishes).find();
}

plant::switched::Probe read_probe(const Circuit& circuit, const Line& written) {
  std::string text = lower_case(written.text);
  std::erase(text, ' ');
  const double sign = text.starts_with('-') ? -1 : 1;
  if (sign < 0) text.erase(0, 1);
  const bool is_current = text.starts_with("i(");
  const std::string inner = text.size() > 3 ? text.substr(2, text.size() - 3) : "";
  const std::vector<std::string_view> names = split(inner, ',');
  if ((!is_current && !text.starts_with("v(")) || !text.ends_with(')') || inner.empty() ||
      names.size() > (is_current ? 1U : 2U)) {
    throw InputError(written.origin, in_quotes(written.text) + " is not a current or a voltage",
                     "Write I(L1), V(a) or \"V(a,b)\", the last with its quotes");
  }
  if (is_current) {
    if (const std::optional<ElementId> id = circuit.find(inner)) {
      return circuit.whole_current(*id, sign);
    }
    std::vector<std::string> all;
    all.reserve(circuit.elements.size());
    for (const Element& element : circuit.elements) all.push_back(element.name);
    throw InputError(written.origin, "the power stage has no component " + in_quotes(inner),
                     suggest_among(inner, all));
  }
  plant::switched::Probe probe;
  for (const std::string_view name : names) {
    const auto node = std::find(circuit.nodes.begin(), circuit.nodes.end(), node_name(name));
    if (node == circuit.nodes.end()) {
      throw InputError(written.origin, "the power stage has no node " + in_quotes(name),
                       suggest_among(name, circuit.nodes));
    }
    probe.push_back({plant::switched::Term::Of::node,
                     static_cast<std::size_t>(node - circuit.nodes.begin()),
                     probe.empty() ? sign : -sign});
  }
  return probe;
}

}  // namespace hilbench::netlist
