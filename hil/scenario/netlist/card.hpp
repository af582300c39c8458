#pragma once

#include <optional>
#include <string>
#include <vector>

#include "hil/core/support/input_error.hpp"

namespace hilbench::netlist {

struct Line {
  std::string text;
  Origin origin;
};

/// One statement of a netlist, with its continuation lines joined and its comments gone.
struct Card {
  /// `line` must not be empty.
  explicit Card(Line line);

  std::string text;
  Origin origin;
  /// Split at spaces, commas and parentheses. The first is its name, or its command.
  std::vector<std::string> words;
  /// Each KEY=VALUE, with the key in lower case.
  std::vector<std::pair<std::string, std::string>> options;

  /// In lower case; empty beyond the last.
  [[nodiscard]] std::string word(std::size_t place) const;
  [[nodiscard]] std::optional<std::string> option(std::string_view key) const;
  /// Throws "FILE:LINE: NAME `cause`. `remedy`."
  [[noreturn]] void refuse(std::string_view cause, std::string_view remedy) const;
};

}  // namespace hilbench::netlist
