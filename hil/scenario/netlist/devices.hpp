#pragma once

#include <list>

#include "hil/scenario/netlist/deck.hpp"
#include "hil/scenario/netlist/scope.hpp"

namespace hilbench::netlist {

inline constexpr std::size_t max_devices = 2000;

/// One component of a netlist, in its place.
struct Device {
  const Card* card = nullptr;
  const Scope* scope = nullptr;
  std::string name;                       ///< As written; "X1.L1" within a subcircuit.
  std::string path;                       ///< "X1." there.
  char letter = 0;                        ///< In lower case.
  std::vector<std::string> pins;          ///< The nodes that carry its current, in lower case.
  std::vector<std::string> controls;      ///< Those that it only looks at: a gate, say.
  std::size_t first_value = 0;            ///< The first of its card's words after the nodes.
  bool is_switch = false;                 ///< It was named as one.
  std::optional<double> fixed_control_V;  ///< Of any other S, if a steady source holds it.
  const Card* unmodelled = nullptr;       ///< Of an X: what keeps its subcircuit from being read.

  [[nodiscard]] double value_of(std::string_view text) const {
    return scope->value_of(text, *card);
  }
  [[nodiscard]] std::optional<double> option(std::string_view key) const {
    const std::optional<std::string> text = card->option(key);
    return text ? std::optional(value_of(*text)) : std::nullopt;
  }
  /// Null if the netlist lacks it.
  [[nodiscard]] const Card* model() const { return scope->model(card->word(first_value)); }
  /// Whether this is a K that names that inductor.
  [[nodiscard]] bool couples(const Device& inductor) const;
};

/// A deck's components, with its subcircuits spread out where they can be modelled. It refers to
/// the deck.
struct Devices {
  /// `switches` are names, in any case. Throws InputError.
  Devices(const Deck& deck, const std::vector<std::string>& switches);

  std::vector<Device> all;
  std::list<Scope> scopes;  ///< The first is the outermost.
  /// From `.ic`, by "v(node)" or "i(inductor)".
  std::map<std::string, double> initial;
  std::vector<std::string> notes;
};

/// In lower case, and "0" for ground.
[[nodiscard]] std::string node_name(std::string_view written);

}  // namespace hilbench::netlist
