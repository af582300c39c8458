#pragma once

#include <map>

#include "hil/scenario/netlist/card.hpp"

namespace hilbench::netlist {

/// The parameters and models that a card can see: those of its subcircuit, and those around it.
class Scope {
 public:
  explicit Scope(const Scope* outer = nullptr) : outer_(outer) {}

  /// It is worked out when first needed, in `where`. `card` must outlive this.
  void define(const std::string& name, const std::string& expression, const Card& card,
              const Scope& where);
  void define_model(const Card& card) { models_[card.word(1)] = &card; }

  /// Of a number such as 4.7uF, 4k7 or 1Meg, or an expression such as {2*sqrt(L/C)}. Throws
  /// InputError at `card`.
  [[nodiscard]] double value_of(std::string_view text, const Card& card, int depth = 0) const;
  /// Nothing if there is no such parameter.
  [[nodiscard]] std::optional<double> parameter(const std::string& name, int depth) const;
  [[nodiscard]] const Card* model(const std::string& name) const;

 private:
  struct Parameter {
    std::string expression;
    const Card* card = nullptr;
    const Scope* where = nullptr;
    mutable std::optional<double> value;
  };

  const Scope* outer_;
  std::map<std::string, Parameter> parameters_;
  std::map<std::string, const Card*> models_;
};

}  // namespace hilbench::netlist
