#include "hil/import/layout.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <array>
#include <map>

#include "hil/support/input_error.hpp"
#include "hil/support/quantity.hpp"
#include "hil/support/text.hpp"

namespace hilbench::imports {
namespace {

using Places = std::vector<std::size_t>;
constexpr std::size_t max_columns = 1024;

struct Line {
  std::size_t index = 0;
  std::string_view text;
  Cells cells;

  [[nodiscard]] std::string_view at(std::size_t place) const {
    return place < cells.size() ? cells[place] : "";
  }
};

template <typename Key>
Key most_common(const std::map<Key, int>& votes) {
  // On a tie the greater key wins, which for places is the row with more numbers.
  return std::max_element(votes.rbegin(), votes.rend(),
                          [](const auto& a, const auto& b) { return a.second < b.second; })
      ->first;
}

Places numeric_places(const Cells& cells) {
  Places places;
  for (std::size_t place = 0; place < cells.size(); ++place) {
    if (is_number(cells[place])) places.push_back(place);
  }
  return places;
}

/// Nothing if no separator finds a number in the line.
std::optional<char> separator_of(std::string_view line) {
  Cells cells;
  for (const char separator : {'\t', ';', '|', ' ', ','}) {
    split_cells(line, separator, cells);
    const std::size_t numbers = numeric_places(cells).size();
    const bool ends_in_comma = std::any_of(cells.begin(), cells.end(), [](std::string_view cell) {
      return cell.ends_with(',') || cell.starts_with(',');
    });
    const bool fits = separator == ' ' ? numbers == cells.size() && !ends_in_comma : numbers > 0;
    if (fits && (cells.size() > 1 || separator == ',' ||
                 (separator == ';' && line.find(';') != std::string_view::npos))) {
      return separator;
    }
  }
  return std::nullopt;
}

std::string unit_word(std::string_view cell) {
  while (cell.find_first_of("([") == 0) cell.remove_prefix(1);
  return std::string(cell.substr(0, cell.find_first_of(")]")));
}

bool is_unit(std::string_view cell) {
  constexpr std::array<std::string_view, 19> words{
      "",      "-",   "%",    "v",      "mv",       "kv",    "a",   "ma", "w", "volt",
      "volts", "amp", "amps", "ampere", "sequence", "value", "ohm", "pu", "uv"};
  const std::string word = lower_case(unit_word(cell));
  return std::count(words.begin(), words.end(), word) > 0 ||
         (word.find_first_of(" _/(") == std::string::npos && per_second(word));
}

class Detector {
 public:
  Detector(const std::vector<std::string>& lines, std::string source) : source_(std::move(source)) {
    // Code Composer's memory dumps begin with a line of numbers that are not data.
    const std::size_t first =
        !lines.empty() && lines[0].starts_with("1651 ") && split(trim(lines[0]), ' ').size() >= 5
            ? 1
            : 0;
    for (std::size_t index = first; index < lines.size(); ++index) {
      if (!is_filler(lines[index])) lines_.push_back({index, lines[index], {}});
      if (lines[index].starts_with('#')) {
        comments_.push_back({index, std::string_view(lines[index]).substr(1), {}});
      }
    }
  }

  Layout detect(char decimal_mark) {
    choose_separator();
    find_data();
    find_columns();
    read_header();
    layout_.decimal_mark = decimal_mark != 0 ? decimal_mark : find_decimal_mark();
    read_time_base();
    return layout_;
  }

 private:
  [[noreturn]] void refuse(const Line& line, std::string_view cause,
                           std::string_view remedy) const {
    throw InputError({source_, static_cast<std::int64_t>(line.index + 1)}, cause, remedy);
  }

  void choose_separator() {
    std::map<char, int> votes;
    for (std::size_t i = lines_.size() / 2; i < lines_.size(); ++i) {
      if (const std::optional<char> separator = separator_of(lines_[i].text)) ++votes[*separator];
    }
    if (votes.empty()) {
      throw InputError(
          {source_, lines_.empty() ? 1 : static_cast<std::int64_t>(lines_.back().index + 1)},
          "there are no rows of numbers",
          "Export the trace as text, with a column for each signal and no units in the cells");
    }
    layout_.separator = most_common(votes);
    for (Line& line : lines_) {
      split_cells(line.text, layout_.separator, line.cells);
      if (line.cells.size() > max_columns) {
        refuse(line, "there are more than 1024 columns", "Put each sample on a row of its own");
      }
    }
  }

  /// The data begins at the first row that is like the usual one further down.
  void find_data() {
    std::map<Places, int> votes;
    for (std::size_t i = lines_.size() / 2; i < lines_.size(); ++i) {
      if (const Places places = numeric_places(lines_[i].cells); !places.empty()) ++votes[places];
    }
    usual_ = most_common(votes);
    const auto starts_with_number = [this](const Line& line) {
      return is_number(line.at(usual_[0]));
    };
    const auto is_data = [&](const Line& line) {
      return starts_with_number(line) &&
             (usual_.size() == 1 || numeric_places(line.cells).size() > 1) &&
             std::all_of(usual_.begin(), usual_.end(), [&](std::size_t place) {
               return line.at(place).empty() || is_number(line.at(place));
             });
    };
    first_ = static_cast<std::size_t>(std::find_if(lines_.begin(), lines_.end(), is_data) -
                                      lines_.begin());
    // A damaged first row must be reported as such, not skipped as a title.
    const auto is_damaged_data = [&](const Line& line) {
      const auto is_measurement = [&](std::size_t place) {
        return is_number(line.at(place)) &&
               line.at(place).find_first_of(".,") != std::string_view::npos;
      };
      const bool is_setting = line.at(0).find_first_of(" :") != std::string_view::npos &&
                              line.at(0).find_first_of("0123456789") == std::string_view::npos;
      return line.cells.size() > 1 && !is_setting &&
             (starts_with_number(line) ||
              std::any_of(usual_.begin(), usual_.end(), is_measurement));
    };
    while (first_ > 0 && is_damaged_data(lines_[first_ - 1])) --first_;
    layout_.first_data_line = lines_.at(first_).index;
  }

  /// The usual columns, and those with gaps. Columns of text, such as the settings that
  /// Tektronix scopes write beside the data, are left out.
  void find_columns() {
    const auto body = lines_.begin() + static_cast<std::ptrdiff_t>(first_);
    layout_.width = std::max(body->cells.size(), usual_.back() + 1);
    for (std::size_t place = 0; place < layout_.width; ++place) {
      const auto holds_text = [place](const Line& line) {
        return !line.at(place).empty() && !is_number(line.at(place));
      };
      if (std::count(usual_.begin(), usual_.end(), place) > 0 ||
          (is_number(body->at(place)) && std::none_of(body, lines_.end(), holds_text))) {
        layout_.columns.push_back({.place = place});
      }
    }
  }

  /// With blanks as separators, a name such as "Time (s)" comes apart.
  [[nodiscard]] std::vector<std::string> names_in(const Line& line) const {
    Cells cells;
    // ngspice prints tabs between numbers, and spaces between names.
    const char separator =
        layout_.separator == '\t' && line.text.find('\t') == std::string_view::npos
            ? ' '
            : layout_.separator;
    split_cells(line.text, separator, cells);
    if (separator != layout_.separator && cells.size() != layout_.width) {
      return {std::string(line.text)};
    }
    std::vector<std::string> names;
    for (const std::string_view cell : cells) {
      if (layout_.separator == ' ' && cells.size() > layout_.width && !names.empty() &&
          cell.find_first_of("([") == 0) {
        names.back() += " " + std::string(cell);
      } else {
        names.push_back(replace_all(cell, "\"\"", "\""));
      }
    }
    return names;
  }

  void read_header() {
    std::vector<Line> above(lines_.begin(), lines_.begin() + static_cast<std::ptrdiff_t>(first_));
    for (const Line& comment : comments_) {
      if (comment.index + 1 == layout_.first_data_line &&
          names_in(comment).size() == layout_.width && above.empty()) {
        above.push_back(comment);
      }
    }
    if (above.empty()) return;
    const auto covers_columns = [&](const Line& line) {
      return names_in(line).size() > layout_.columns.back().place;
    };
    const std::vector<std::string> last = names_in(above.back());
    const auto has_unit = [&](const Column& column) {
      return column.place >= last.size() || is_unit(last[column.place]);
    };
    if (above.size() > 1 && covers_columns(above[above.size() - 2]) &&
        std::all_of(layout_.columns.begin(), layout_.columns.end(), has_unit)) {
      for (Column& column : layout_.columns) {
        column.unit = column.place < last.size() ? unit_word(last[column.place]) : "";
      }
      above.pop_back();
    }
    header_ = above.back();
    name_columns(names_in(header_));
  }

  void name_columns(const std::vector<std::string>& names) {
    const bool too_few = names.size() <= layout_.columns.back().place;
    if (names.size() < 2 && too_few) return;  // A title.
    if (too_few || (layout_.separator == ' ' && names.size() > layout_.width)) {
      if (lower_case(header_.text).find("time") == std::string::npos && layout_.separator == ' ') {
        return;
      }
      refuse(header_,
             fmt::format("the header has {} names, but the rows have {} cells", names.size(),
                         layout_.width),
             "If commas mark decimals, separate the columns with semicolons or tabs; otherwise "
             "name each column once");
    }
    for (Column& column : layout_.columns) column.name = printable(names[column.place]);
    layout_.width = std::max(layout_.width, names.size());
    for (std::size_t place = 0; place < names.size(); ++place) {
      const std::string_view cell = lines_[first_].at(place);
      const auto is_here = [place](const Column& column) { return column.place == place; };
      if (cell.empty() || std::any_of(layout_.columns.begin(), layout_.columns.end(), is_here)) {
        continue;
      }
      layout_.left_out.push_back(
          fmt::format("column {} is left out, since it holds text such as {}",
                      in_quotes(names[place]), in_quotes(cell)));
    }
  }

  [[nodiscard]] char find_decimal_mark() const {
    const Line* doubtful = nullptr;
    for (std::size_t i = first_; i < lines_.size(); ++i) {
      for (const Column& column : layout_.columns) {
        const std::string_view cell = lines_[i].at(column.place);
        const std::size_t mark = cell.find_last_of(".,");
        if (mark == std::string_view::npos || !is_number(cell)) continue;
        if (!could_be_thousands(replace_all(cell, ".", ","))) return cell[mark];
        if (cell[mark] == ',' && doubtful == nullptr) doubtful = &lines_[i];
      }
    }
    if (doubtful != nullptr) {
      refuse(*doubtful, "its commas could mark decimals or thousands",
             "Say --decimal-comma, or export it without separators for thousands");
    }
    return '.';
  }

  /// Rigol scopes write "Start" and "Increment" above their values; others, a line of its own.
  void read_time_base() {
    const auto number_in = [](std::string_view cell) {
      const std::optional<double> value = parse_cell(cell, '.');
      return value ? value : parse_cell(cell, ',');
    };
    for (std::size_t i = 0; i < first_; ++i) {
      for (std::size_t place = 0; place < lines_[i].cells.size(); ++place) {
        const std::string word = lower_case(lines_[i].cells[place]);
        if (word == "start") layout_.start_s = number_in(lines_[i + 1].at(place));
        if (word == "increment") layout_.period_s = number_in(lines_[i + 1].at(place));
        if (word == "sample interval") layout_.period_s = number_in(lines_[i].at(place + 1));
      }
    }
  }

  std::string source_;
  std::vector<Line> lines_;
  std::vector<Line> comments_;
  Places usual_;
  std::size_t first_ = 0;
  Line header_;
  Layout layout_;
};

}  // namespace

bool is_filler(std::string_view line) {
  const std::size_t first = line.find_first_not_of(" \t\f\x1A,;\"-=");
  if (first == std::string_view::npos) return true;
  constexpr std::array<std::string_view, 7> spreadsheet_errors{
      "#N/A", "#DIV/0!", "#VALUE!", "#REF!", "#NUM!", "#NAME?", "#NULL!"};
  return line[first] == '#' && line.find_first_of(",;\t") >= first &&
         std::none_of(
             spreadsheet_errors.begin(), spreadsheet_errors.end(),
             [&](std::string_view error) { return line.substr(first).starts_with(error); });
}

std::optional<double> per_second(std::string_view text) {
  const std::string lower = lower_case(text.substr(0, text.find_last_not_of(")] ") + 1));
  const std::string word = lower.substr(lower.find_last_of(" _/([-") + 1);
  static const std::map<std::string_view, double> units{{"s", 1},         {"sec", 1},
                                                        {"second", 1},    {"seconds", 1},
                                                        {"ms", 1e3},      {"msec", 1e3},
                                                        {"millis", 1e3},  {"milliseconds", 1e3},
                                                        {"us", 1e6},      {"\u00B5s", 1e6},
                                                        {"\u03BCs", 1e6}, {"usec", 1e6},
                                                        {"micros", 1e6},  {"microseconds", 1e6},
                                                        {"ns", 1e9},      {"nanoseconds", 1e9},
                                                        {"ps", 1e12},     {"min", 1.0 / 60},
                                                        {"h", 1.0 / 3600}};
  const auto found = units.find(word);
  return found == units.end() ? std::nullopt : std::optional(found->second);
}

Layout detect_layout(const std::vector<std::string>& lines, const std::string& source,
                     char decimal_mark) {
  return Detector(lines, source).detect(decimal_mark);
}

}  // namespace hilbench::imports
