#include "hil/results/import/cells.hpp"

#include <algorithm>
#include <bit>
#include <cmath>
#include <cstdint>

#include "hil/core/support/parse_number.hpp"
#include "hil/core/support/text.hpp"

namespace hilbench::imports {
namespace {

std::string_view bare(std::string_view cell) {
  const auto is_plain = [](char letter) { return letter > '"' && letter < 0x7F; };
  if (!cell.empty() && is_plain(cell.front()) && is_plain(cell.back())) return cell;
  cell = trim(cell);
  const bool quoted = cell.size() >= 2 && cell.front() == '"' && cell.back() == '"';
  return quoted ? trim(cell.substr(1, cell.size() - 2)) : cell;
}

/// Where the cell that starts `line` ends.
std::size_t cell_end(std::string_view line, char separator) {
  for (std::size_t at = 0; at < line.size(); ++at) {
    const char letter = line[at];
    if (letter == separator || (separator == ' ' && letter == '\t')) return at;
    if (letter != '"' && letter != '(') continue;
    const std::size_t close = line.find(letter == '(' ? ')' : '"', at + 1);
    // With no closing mark there is none for a later opening one either.
    if (close == std::string_view::npos) return std::min(line.find(separator, at), line.size());
    at = close;
  }
  return line.size();
}

/// "1,234,567" to "1234567"; nothing if the groups are not of three.
std::optional<std::string> ungrouped(std::string_view digits, char mark) {
  const std::vector<std::string_view> groups = split(digits, mark);
  const auto is_three = [](std::string_view group) { return group.size() == 3; };
  if (groups.size() > 1 &&
      (groups[0].empty() || !std::all_of(groups.begin() + 1, groups.end(), is_three))) {
    return std::nullopt;
  }
  return replace_all(digits, std::string_view(&mark, 1), "");
}

}  // namespace

void split_cells(std::string_view line, char separator, Cells& cells) {
  cells.clear();
  while (!line.empty()) {
    const std::size_t end = cell_end(line, separator);
    if (end > 0 || separator != ' ') cells.push_back(bare(line.substr(0, end)));
    line.remove_prefix(std::min(end + 1, line.size()));
  }
  while (!cells.empty() && cells.back().empty()) cells.pop_back();
}

std::vector<std::string> join_expressions(const Cells& words) {
  std::vector<std::string> names;
  for (const std::string_view word : words) {
    const bool continues =
        !names.empty() && (word == "-" || word.find_first_of("+*/^") == 0 ||
                           names.back().find_last_of("+-*/^") + 1 == names.back().size());
    if (continues) {
      names.back().append(" ").append(word);
    } else {
      names.emplace_back(word);
    }
  }
  return names;
}

std::optional<double> parse_cell(std::string_view cell, char decimal_mark) {
  if (cell.starts_with('+') && !cell.starts_with("+-")) cell.remove_prefix(1);
  if (decimal_mark == '.') {
    if (const std::optional<double> value = parse_number<double>(cell)) return value;
  }
  if (const std::optional<double> value = parse_hex(cell, "uint32")) return value;
  if (cell == "\u221E" || cell == "-\u221E") return cell[0] == '-' ? -HUGE_VAL : HUGE_VAL;
  const std::string text = replace_all(cell, "\u2212", "-");
  const char group_mark = decimal_mark == '.' ? ',' : '.';
  const std::size_t point = text.find(decimal_mark);
  if (point == std::string::npos) {
    return text.find(group_mark) == std::string::npos ? parse_number<double>(text) : std::nullopt;
  }
  const std::optional<std::string> whole =
      ungrouped(std::string_view(text).substr(0, point), group_mark);
  return whole ? parse_number<double>(*whole + "." + text.substr(point + 1)) : std::nullopt;
}

bool is_number(std::string_view cell) { return parse_cell(cell, '.') || parse_cell(cell, ','); }

std::optional<double> parse_hex(std::string_view cell, std::string_view type) {
  if (!cell.starts_with("0x") && !cell.starts_with("0X")) return std::nullopt;
  const std::optional<double> value = parse_number<std::uint32_t>(cell.substr(2), 16);
  const double range = type.ends_with("16") ? 0x1p16 : 0x1p32;
  if (!value || *value >= range) return std::nullopt;
  if (type == "float32") return std::bit_cast<float>(static_cast<std::uint32_t>(*value));
  return type.starts_with("int") && *value >= range / 2 ? *value - range : *value;
}

std::string csv_text(std::string_view text) {
  std::string cell = printable(text);
  if (cell.find_first_of("=+-@") == 0 && !is_number(cell)) cell.insert(0, "'");
  if (cell.find_first_of(",\";") == std::string::npos) return cell;
  return '"' + replace_all(cell, "\"", "\"\"") + '"';
}

}  // namespace hilbench::imports
