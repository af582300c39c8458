#include "hil/import/heading.hpp"

#include <fmt/format.h>

#include <algorithm>

#include "hil/import/names.hpp"
#include "hil/import/stamps.hpp"
#include "hil/support/input_error.hpp"
#include "hil/support/text.hpp"

namespace hilbench::imports {
namespace {

using Names = std::vector<std::string>;

/// With blanks as separators, a name such as "Time (s)" comes apart.
Names names_in(const Line& line, const Layout& layout) {
  Cells cells;
  // Some programs print tabs between numbers, and spaces between names.
  const char separator = layout.separator == '\t' && line.text.find('\t') == std::string_view::npos
                             ? ' '
                             : layout.separator;
  split_cells(line.text, separator, cells);
  if (separator != layout.separator && cells.size() != layout.width) {
    return {std::string(line.text)};
  }
  Names names;
  for (const std::string_view cell : cells) {
    if (layout.separator == ' ' && cells.size() > layout.width && !names.empty() &&
        cell.find_first_of("([") == 0) {
      names.back() += " " + std::string(cell);
    } else {
      names.push_back(replace_all(cell, "\"\"", "\""));
    }
  }
  return names;
}

/// It is if every cell is in brackets or a known unit, or if it begins with a unit of time.
bool is_row_of_units(const Names& cells, const Layout& layout) {
  const auto is_such = [&](const Column& column) {
    return column.place >= cells.size() || is_unit(bare_unit(cells[column.place])) ||
           cells[column.place].find_first_of("([") == 0;
  };
  const auto is_time = [](const std::string& cell) { return lower_case(cell).starts_with("time"); };
  const std::size_t first = layout.columns[0].place;
  return std::all_of(layout.columns.begin(), layout.columns.end(), is_such) ||
         (first < cells.size() && is_unit_of_time(bare_unit(cells[first])) &&
          std::none_of(cells.begin(), cells.end(), is_time));
}

/// Channels may be numbered, but no name has a decimal point.
bool has_a_measurement(const Names& cells) {
  return std::any_of(cells.begin(), cells.end(), [](const std::string& cell) {
    return is_number(cell) && cell.find('.') != std::string::npos;
  });
}

/// As where a scope notes when each channel was recorded.
bool is_row_of_dates(const Names& cells) {
  const auto is_date = [](const std::string& cell) { return is_stamp(cell) || parse_date(cell); };
  return cells.size() > 1 &&
         2 * std::count_if(cells.begin(), cells.end(), is_date) >= std::ssize(cells);
}

void name_columns(const Line& header, const std::string& source, Layout& layout) {
  Names names = names_in(header, layout);
  const bool too_few = names.size() < layout.least_width;
  if ((names.size() < 2 && too_few) || has_a_measurement(names)) return;  // A title.
  if (too_few || (layout.separator == ' ' && names.size() > layout.width)) {
    if (lower_case(header.text).find("time") == std::string::npos && layout.separator == ' ') {
      return;
    }
    throw InputError(
        {source, static_cast<std::int64_t>(header.index + 1)},
        fmt::format("the header has {} names, but the rows have {} cells", names.size(),
                    layout.width),
        "If commas mark decimals, separate the columns with semicolons or tabs; otherwise "
        "name each column once");
  }
  if (names_traces(header)) names[0].clear();
  if (layout.start_s && names.back() == "Increment") {
    names.resize(std::max(names.size() - 2, layout.least_width));
  }
  for (; layout.width < names.size(); ++layout.width) {
    layout.others.push_back({.place = layout.width});
  }
  for (std::vector<Column>* columns : {&layout.columns, &layout.others}) {
    for (Column& column : *columns) {
      if (column.place < names.size()) column.name = printable(names[column.place]);
    }
  }
}

/// Rigol scopes write "Start" and "Increment" above their values; others, a line of its own.
void read_time_base(const std::vector<Line>& above, Layout& layout) {
  const auto number_in = [](std::string_view cell) {
    const std::optional<double> value = parse_cell(cell, '.');
    return value ? value : parse_cell(cell, ',');
  };
  for (std::size_t i = 0; i < above.size(); ++i) {
    for (std::size_t place = 0; place < above[i].cells.size(); ++place) {
      const std::string word = lower_case(above[i].cells[place]);
      const std::optional<double> below =
          i + 1 < above.size() ? number_in(above[i + 1].at(place)) : std::nullopt;
      const std::optional<double> beside = number_in(above[i].at(place + 1));
      if (word == "start" || word == "hoffset") layout.start_s = word == "start" ? below : beside;
      if (word == "increment") layout.period_s = below;
      if (word == "sample interval" || word == "hresolution") layout.period_s = beside;
    }
  }
}

}  // namespace

bool names_traces(const Line& line) { return lower_case(line.at(0)) == "tracename"; }

void read_heading(std::vector<Line> above, const std::optional<Line>& comment,
                  const std::string& source, Layout& layout) {
  read_time_base(above, layout);
  if (comment && above.empty() && names_in(*comment, layout).size() == layout.width) {
    above.push_back(*comment);
  }
  const auto named = std::find_if(above.begin(), above.end(), names_traces);
  if (named != above.end()) above.erase(named + 1, above.end());
  while (!above.empty() && is_row_of_dates(names_in(above.back(), layout))) above.pop_back();
  if (above.empty()) return;

  const Names last = names_in(above.back(), layout);
  const Names before = above.size() > 1 ? names_in(above[above.size() - 2], layout) : Names{};
  if (before.size() >= std::max(layout.least_width, last.size()) && !has_a_measurement(before) &&
      is_row_of_units(last, layout)) {
    for (Column& column : layout.columns) {
      column.unit = column.place < last.size() ? bare_unit(last[column.place]) : "";
    }
    above.pop_back();
  }
  name_columns(above.back(), source, layout);
}

}  // namespace hilbench::imports
