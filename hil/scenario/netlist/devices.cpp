#include "hil/scenario/netlist/devices.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <array>
#include <set>
#include <span>

#include "hil/core/support/text.hpp"

namespace hilbench::netlist {
namespace {

constexpr std::size_t deepest_subcircuit = 8;

bool is_one_of(char letter, std::string_view letters) {
  return letters.find(letter) != std::string_view::npos;
}

/// A subcircuit's pins, or a call's pins and then its subcircuit, end here.
std::size_t end_of_pins(const Card& card) {
  std::size_t end = 1;
  while (end < card.words.size() && card.word(end) != "params:") ++end;
  return end;
}

/// The nodes in each V(a) and V(a,b) of a formula.
std::vector<std::string> nodes_in_formula(const Card& card) {
  const std::string text = lower_case(card.text);
  std::vector<std::string> nodes;
  for (std::size_t at = text.find("v("); at != std::string::npos; at = text.find("v(", at + 2)) {
    const std::string_view inner =
        std::string_view(text).substr(at + 2, text.find_first_of("()", at + 2) - at - 2);
    for (const std::string_view node : split(inner, ',')) nodes.emplace_back(trim(node));
  }
  return nodes;
}

/// Whether the subcircuit uses that node only to control an S.
bool is_gate(const std::string& node, std::span<const Card> subcircuit) {
  bool controls = false;
  for (const Card& card : subcircuit.subspan(1)) {
    for (std::size_t i = 1; i < card.words.size(); ++i) {
      if (card.word(i) != node) continue;
      if (card.word(0)[0] != 's' || i != 3) return false;
      controls = true;
    }
  }
  return controls;
}

/// Which of its pins a MOSFET's subcircuit has for drain, gate and source: by their names, or by
/// the transistor or switch within.
std::array<std::size_t, 3> order_of_pins(std::span<const Card> subcircuit) {
  std::vector<std::string> candidates{"d g s", "drain gate source"};
  for (const Card& card : subcircuit) {
    if (card.word(0)[0] == 'm') {
      candidates.push_back(fmt::format("{} {} {}", card.word(1), card.word(2), card.word(3)));
    }
  }
  for (const std::string& names : candidates) {
    const std::vector<std::string_view> wanted = split(names, ' ');
    std::array<std::size_t, 3> order{0, 1, 2};
    const auto is_in_place = [&](std::size_t pin, std::string_view name) {
      return subcircuit[0].word(2 + pin) == name;
    };
    do {
      if (std::equal(order.begin(), order.end(), wanted.begin(), wanted.end(), is_in_place)) {
        return order;
      }
    } while (std::next_permutation(order.begin(), order.end()));
  }
  if (is_gate(subcircuit[0].word(2), subcircuit)) return {1, 0, 2};
  if (is_gate(subcircuit[0].word(4), subcircuit)) return {0, 2, 1};
  return {0, 1, 2};
}

/// By name, each from its heading on.
using Subcircuits = std::map<std::string, std::span<const Card>>;

/// Fills in its nodes as they are written.
void find_nodes(Device& device, const Subcircuits& subcircuits) {
  const Card& card = *device.card;
  std::size_t count = 2;
  if (is_one_of(device.letter, "ax")) count = std::max<std::size_t>(end_of_pins(card), 3) - 2;
  if (is_one_of(device.letter, "qjzm")) count = 3;
  const bool has_four = is_one_of(device.letter, "egto") && card.words.size() > 5;
  // SPICE wants a switch's control nodes. Nothing here does.
  if (has_four || (device.letter == 's' && card.words.size() > 4) ||
      (device.letter == 'm' && card.words.size() > 5)) {
    count = 4;
  }
  if (device.letter == 'k') count = 0;
  if (!is_one_of(device.letter, "abcdefghijklmoqrstuvwxz") || card.words.size() <= count) {
    card.refuse("is not a component with its nodes",
                "Correct the line, or start it with * to make it a comment");
  }
  device.first_value = 1 + count;
  for (std::size_t i = 1; i <= count; ++i) device.pins.push_back(card.words[i]);
  const bool is_called_mosfet = device.letter == 'x' && device.is_switch && count >= 3;
  if (const auto called = subcircuits.find(card.word(device.first_value));
      is_called_mosfet && called != subcircuits.end()) {
    const auto [drain, gate, source] = order_of_pins(called->second);
    device.pins = {device.pins[drain], device.pins[gate], device.pins[source]};
  }
  const auto make_control = [&](std::size_t pin) {
    device.controls.push_back(device.pins[pin]);
    device.pins.erase(device.pins.begin() + static_cast<std::ptrdiff_t>(pin));
  };
  if (is_one_of(device.letter, "seg")) {
    while (device.pins.size() > 2) make_control(2);
  }
  if (is_one_of(device.letter, "qjzm") || is_called_mosfet) {
    make_control(1);
    device.pins.resize(2);
  }
  if (is_one_of(device.letter, "beg")) {
    for (const std::string& node : nodes_in_formula(card)) device.controls.push_back(node);
  }
}

class Flattener {
 public:
  Flattener(Devices& devices, const std::vector<std::string>& switches) : devices_(devices) {
    for (const std::string& name : switches) switches_.insert(lower_case(name));
  }

  /// `outer_nodes` says what its pins are joined to.
  void take(std::span<const Card> cards, Scope& scope, const std::string& path,
            const std::map<std::string, std::string>& outer_nodes) {
    const std::vector<const Card*> components = take_definitions(cards, scope);
    for (const Card* card : components) {
      Device device{card, &scope, path + card->words[0], path, card->word(0)[0]};
      device.is_switch = switches_.contains(lower_case(device.name));
      find_nodes(device, subcircuits_);
      for (std::vector<std::string>* nodes : {&device.pins, &device.controls}) {
        for (std::string& node : *nodes) {
          node = node_name(node);
          if (node == "0" || globals_.contains(node)) continue;
          node = outer_nodes.contains(node) ? outer_nodes.at(node) : lower_case(path).append(node);
        }
      }
      if (!names_.insert(lower_case(device.name)).second) {
        card->refuse("is the name of two components", "Rename one");
      }
      if (names_.size() > max_devices) {
        card->refuse(fmt::format("is beyond the limit of {} components", max_devices),
                     "Keep only the power stage");
      }
      if (spreads_out(device)) continue;
      if (const std::string called = card->word(device.first_value);
          device.letter == 'x' && subcircuits_.contains(called)) {
        device.unmodelled = first_unmodelled(called, 0);
      }
      devices_.all.push_back(device);
    }
  }

 private:
  /// Returns the cards that are components.
  std::vector<const Card*> take_definitions(std::span<const Card> cards, Scope& scope) {
    std::vector<const Card*> components;
    std::size_t begin = 0;
    int depth = 0;
    for (std::size_t i = 0; i < cards.size(); ++i) {
      const std::string command = cards[i].word(0);
      if (command == ".subckt" && depth++ == 0) begin = i;
      if (depth > 0) {
        if (command == ".ends" && --depth == 0) {
          subcircuits_[cards[begin].word(1)] = cards.subspan(begin, i - begin);
        }
      } else if (command.starts_with('.')) {
        take_command(cards[i], scope);
      } else {
        components.push_back(&cards[i]);
      }
    }
    return components;
  }

  void take_command(const Card& card, Scope& scope) {
    const std::string command = card.word(0);
    if (command == ".model") scope.define_model(card);
    if (command == ".param" || command == ".params") {
      if (card.options.empty()) scope.define(card.word(1), card.word(2), card, scope);
      for (const auto& [name, expression] : card.options) {
        scope.define(name, expression, card, scope);
      }
    }
    for (std::size_t i = 1; command == ".global" && i < card.words.size(); ++i) {
      globals_.insert(card.word(i));
    }
    if (command == ".step") {
      devices_.notes.push_back(card.origin.text() +
                               ": .step is left out; hilbench sweep varies values");
      scope.define(card.word(2), card.word(card.word(3) == "list" ? 4 : 3), card, scope);
    }
    if (command == ".if") card.refuse("is not understood", "Keep only the lines that apply");
  }

  /// Whether it holds only what is modelled here. A controller or a vendor's MOSFET does not.
  bool is_plain(const std::string& subcircuit, std::size_t depth) {
    if (!subcircuits_.contains(subcircuit) || depth > deepest_subcircuit) return false;
    if (const auto known = plain_.find(subcircuit); known != plain_.end()) return known->second;
    plain_[subcircuit] = false;
    return plain_[subcircuit] = first_unmodelled(subcircuit, depth) == nullptr;
  }

  /// Null if there is none.
  const Card* first_unmodelled(const std::string& subcircuit, std::size_t depth) {
    for (const Card& card : subcircuits_.at(subcircuit)) {
      const char letter = card.word(0)[0];
      const bool is_modelled = letter == 'x' ? is_plain(card.word(end_of_pins(card) - 1), depth + 1)
                                             : is_one_of(letter, ".rlcdkvi");
      if (!is_modelled) return &card;
    }
    return nullptr;
  }

  bool spreads_out(const Device& call) {
    const std::string name = call.card->word(call.first_value);
    if (call.letter != 'x' || call.is_switch || !subcircuits_.contains(name)) return false;
    const std::string path = call.name + ".";
    const bool holds_a_switch =
        std::any_of(switches_.begin(), switches_.end(),
                    [&](const std::string& each) { return each.starts_with(lower_case(path)); });
    if (!holds_a_switch && !is_plain(name, 0)) return false;
    if (static_cast<std::size_t>(std::count(path.begin(), path.end(), '.')) > deepest_subcircuit) {
      call.card->refuse(fmt::format("is more than {} subcircuits deep", deepest_subcircuit),
                        "Flatten the netlist");
    }
    const std::span<const Card> cards = subcircuits_.at(name);
    const Card& heading = cards[0];
    if (end_of_pins(heading) - 2 != call.pins.size()) {
      call.card->refuse(fmt::format("has {} nodes, and its subcircuit has {}", call.pins.size(),
                                    end_of_pins(heading) - 2),
                        "Make them agree");
    }
    std::map<std::string, std::string> outer_nodes;
    for (std::size_t pin = 0; pin < call.pins.size(); ++pin) {
      outer_nodes[node_name(heading.words[2 + pin])] = call.pins[pin];
    }
    Scope& scope = devices_.scopes.emplace_back(call.scope);
    for (const auto& [key, expression] : heading.options) {
      scope.define(key, expression, heading, scope);
    }
    for (const auto& [key, expression] : call.card->options) {
      if (key == "m" && !heading.option("m")) {
        call.card->refuse("stands for several in parallel", "Write each of them");
      }
      scope.define(key, expression, *call.card, *call.scope);
    }
    take(cards.subspan(1), scope, path, outer_nodes);
    return true;
  }

  Devices& devices_;
  std::set<std::string> switches_;
  std::set<std::string> names_;
  std::set<std::string> globals_;
  Subcircuits subcircuits_;
  std::map<std::string, bool> plain_;
};

}  // namespace

bool Device::couples(const Device& inductor) const {
  const auto names_it = [&](const std::string& word) {
    return lower_case(path + word) == lower_case(inductor.name);
  };
  return letter == 'k' && inductor.letter == 'l' &&
         std::any_of(card->words.begin(), card->words.end(), names_it);
}

Devices::Devices(const Deck& deck, const std::vector<std::string>& switches) : scopes(1) {
  Flattener(*this, switches).take(deck.cards, scopes.front(), "", {});
  for (const Card& card : deck.cards) {
    if (card.word(0) != ".ic") continue;
    for (const auto& [what, value] : card.options) {
      initial[what] = scopes.front().value_of(value, card);
    }
  }
}

std::string node_name(std::string_view written) {
  std::string name = lower_case(trim(written));
  std::erase_if(name, [](char letter) { return letter == '[' || letter == ']'; });
  return name == "gnd" || name == "gnd!" ? "0" : name;
}

}  // namespace hilbench::netlist
