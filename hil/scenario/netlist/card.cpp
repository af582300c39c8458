#include "hil/scenario/netlist/card.hpp"

#include <algorithm>

#include "hil/core/support/text.hpp"

namespace hilbench::netlist {
namespace {

/// Each '=' is a token of its own, and whatever is in braces or quotes stays within its token.
std::vector<std::string_view> tokens_of(std::string_view text, std::string_view separators) {
  std::vector<std::string_view> tokens;
  std::size_t begin = 0;
  int braces = 0;
  char quote = 0;
  for (std::size_t at = 0; at <= text.size(); ++at) {
    const char letter = at < text.size() ? text[at] : ' ';
    if (letter == quote) {
      quote = 0;
    } else if (quote == 0 && at == begin && (letter == '\'' || letter == '"')) {
      quote = letter;
    }
    braces += static_cast<int>(letter == '{') - static_cast<int>(letter == '}');
    const bool is_enclosed = at < text.size() && (quote != 0 || braces > 0);
    if (is_enclosed || (letter != '=' && separators.find(letter) == std::string_view::npos)) {
      continue;
    }
    if (at > begin) tokens.push_back(text.substr(begin, at - begin));
    if (letter == '=') tokens.push_back(text.substr(at, 1));
    begin = at + 1;
  }
  return tokens;
}

/// Some write a model's values in braces. Any other brace there follows an '='.
std::string without_outer_braces(std::string model) {
  const std::size_t open = model.find('{');
  if (open < model.find('=') && model.ends_with('}')) model[open] = model.back() = ' ';
  return model;
}

}  // namespace

Card::Card(Line line) : text(std::move(line.text)), origin(std::move(line.origin)) {
  const std::string command = lower_case(text.substr(0, text.find(' ')));
  // Here a value may be a bare expression, and a key may be V(node).
  const bool has_expressions = command == ".param" || command == ".params" || command == ".ic";
  const std::string plain = command == ".model" ? without_outer_braces(text) : text;
  const std::vector<std::string_view> tokens = tokens_of(plain, has_expressions ? " " : " ,()");
  for (std::size_t i = 0; i < tokens.size(); ++i) {
    if (i > 0 && i + 2 < tokens.size() && tokens[i + 1] == "=") {
      options.emplace_back(lower_case(tokens[i]), tokens[i + 2]);
      i += 2;
    } else if (has_expressions && !options.empty()) {
      options.back().second.append(" ").append(tokens[i]);
    } else {
      words.emplace_back(tokens[i]);
    }
  }
  for (auto& [key, value] : options) {
    if (value.ends_with(',')) value.pop_back();
  }
  if (words.empty()) words.push_back(text);
}

std::string Card::word(std::size_t place) const {
  return place < words.size() ? lower_case(words[place]) : "";
}

std::optional<std::string> Card::option(std::string_view key) const {
  const auto found = std::find_if(options.rbegin(), options.rend(),
                                  [key](const auto& each) { return each.first == key; });
  return found == options.rend() ? std::nullopt : std::optional(found->second);
}

void Card::refuse(std::string_view cause, std::string_view remedy) const {
  throw InputError(origin, in_quotes(words[0]).append(" ").append(cause), remedy);
}

}  // namespace hilbench::netlist
