#include "hil/import/time_axis.hpp"

#include <algorithm>
#include <cmath>

#include "hil/support/text.hpp"

namespace hilbench::imports {
namespace {

std::string first_word(const Column& column) {
  const std::string name = lower_case(column.name);
  return name.substr(0, name.find_first_of(" _/([.-0123456789"));
}

bool is_one_of(std::string_view word, std::initializer_list<std::string_view> words) {
  return std::count(words.begin(), words.end(), word) > 0;
}

bool names_an_index(const Column& column) {
  return lower_case(column.unit) == "sequence" ||
         is_one_of(first_word(column),
                   {"index", "sample", "samples", "n", "no", "row", "sequence", "#"});
}

bool names_a_time(const Column& column) {
  const std::string word = first_word(column);
  return !names_an_index(column) &&
         (lower_case(column.name).find("time") != std::string::npos || per_second(column.unit) ||
          is_one_of(word, {"t", "x", "s", "ms", "second", "seconds", "zeit", "temps", "tiempo",
                           "tempo"}));
}

class AxisFinder {
 public:
  AxisFinder(const Layout& layout, const std::vector<std::string>& head, const std::string& source,
             const ReadOptions& options)
      : layout_(layout),
        head_(head),
        options_(options),
        origin_{source, static_cast<std::int64_t>(layout.first_data_line + 1)} {}

  [[nodiscard]] std::vector<TimeAxis> find() const {
    const std::vector<Column>& columns = layout_.columns;
    if (!options_.time_column.empty()) return {chosen_axis()};
    if (options_.period_s) return {counted_axis(*options_.period_s, 0)};
    if (const std::size_t stride = group_size(); stride > 0) {
      std::vector<TimeAxis> axes;
      for (auto first = columns.begin(); first != columns.end();
           first += static_cast<std::ptrdiff_t>(stride)) {
        axes.push_back(axis_of(*first));
        axes.back().signals.assign(first + 1, first + static_cast<std::ptrdiff_t>(stride));
      }
      return axes;
    }
    const auto named = std::find_if(columns.begin(), columns.end(), names_a_time);
    const bool counts = counts_rows(columns[0]);
    const bool stated_base =
        layout_.period_s && (named == columns.end() || (layout_.start_s && counts));
    if (stated_base && (counts || columns.size() == 1)) {
      return {counted_axis(*layout_.period_s, layout_.start_s.value_or(0))};
    }
    if (named != columns.end()) return {axis_of(*named)};
    if (columns.size() > 1 && columns[0].name.empty() && !counts) return {axis_of(columns[0])};
    throw InputError(origin_,
                     "no column is clearly the time" +
                         (layout_.left_out.empty() ? "" : "; " + layout_.left_out[0]),
                     "Name it with --time-column, or give the time between rows with --period");
  }

 private:
  [[nodiscard]] std::vector<double> first_values(const Column& column) const {
    std::vector<double> values;
    Cells cells;
    for (std::size_t i = layout_.first_data_line; i < head_.size(); ++i) {
      split_cells(head_[i], layout_.separator, cells);
      if (column.place >= cells.size()) continue;
      if (const auto value = parse_cell(cells[column.place], layout_.decimal_mark)) {
        values.push_back(*value);
      }
    }
    return values;
  }

  [[nodiscard]] bool counts_rows(const Column& column) const {
    const std::vector<double> values = first_values(column);
    const auto breaks_count = [](double a, double b) { return b != a + 1 || a != std::floor(a); };
    return names_an_index(column) ||
           (values.size() > 1 &&
            std::adjacent_find(values.begin(), values.end(), breaks_count) == values.end());
  }

  /// How many columns share each time column, if these repeat at even spacing; otherwise 0.
  [[nodiscard]] std::size_t group_size() const {
    const std::vector<Column>& columns = layout_.columns;
    const auto is_time = [&](const Column& column) {
      return column.name.empty() ? first_values(column) == first_values(columns[0])
                                 : names_a_time(column);
    };
    if (columns.size() < 4 || columns.size() > 64) return 0;
    const auto stride = static_cast<std::size_t>(
        std::find_if(columns.begin() + 1, columns.end(), is_time) - columns.begin());
    if (stride < 2 || stride == columns.size() || columns.size() % stride != 0) return 0;
    for (std::size_t i = 0; i < columns.size(); ++i) {
      if (is_time(columns[i]) != (i % stride == 0)) return 0;
    }
    return stride;
  }

  [[nodiscard]] TimeAxis axis_of(const Column& time) const {
    TimeAxis axis{time};
    const std::optional<double> stated = per_second(time.unit.empty() ? time.name : time.unit);
    if (options_.time_unit_s) {
      axis.factor = *options_.time_unit_s;
    } else if (stated) {
      axis.divisor = *stated;
    } else if (time.name.find_first_of("([/") != std::string::npos) {
      throw InputError(origin_,
                       "the unit of " + in_quotes(time.name) + " is not a known one of time",
                       "Give it with --time-unit, such as 1ms");
    }
    const auto is_signal = [&](const Column& column) {
      return column.place != time.place && !(names_an_index(column) && column.place == 0);
    };
    std::copy_if(layout_.columns.begin(), layout_.columns.end(), std::back_inserter(axis.signals),
                 is_signal);
    return axis;
  }

  [[nodiscard]] TimeAxis counted_axis(double period_s, double start_s) const {
    if (!std::isfinite(period_s + start_s) || period_s <= 0) {
      throw InputError(origin_, "the time between rows that it states is not a positive number",
                       "Give it with --period");
    }
    TimeAxis axis{.start_s = start_s, .factor = period_s, .signals = layout_.columns};
    const Column& first = layout_.columns[0];
    if (layout_.columns.size() > 1 && (names_a_time(first) || counts_rows(first))) {
      if (counts_rows(first)) axis.column = first;
      axis.signals.erase(axis.signals.begin());
    }
    return axis;
  }

  [[nodiscard]] TimeAxis chosen_axis() const {
    std::vector<std::string_view> names;
    for (const Column& column : layout_.columns) {
      names.emplace_back(column.name);
      if (column.name == options_.time_column ||
          std::to_string(names.size()) == options_.time_column) {
        TimeAxis axis = axis_of(column);
        if (options_.period_s) axis = {column, 0, *options_.period_s, 1, axis.signals};
        return axis;
      }
    }
    throw InputError(
        origin_, "there is no column " + in_quotes(options_.time_column),
        names[0].empty() ? "Give its number, from 1" : suggest(options_.time_column, names));
  }

  const Layout& layout_;
  const std::vector<std::string>& head_;
  const ReadOptions& options_;
  Origin origin_;
};

}  // namespace

std::vector<TimeAxis> find_time_axes(const Layout& layout, const std::vector<std::string>& head,
                                     const std::string& source, const ReadOptions& options) {
  return AxisFinder(layout, head, source, options).find();
}

}  // namespace hilbench::imports
