#include <fmt/format.h>

#include <algorithm>
#include <cmath>

#include "hil/import/formats.hpp"
#include "hil/import/time_axis.hpp"
#include "hil/support/text.hpp"

namespace hilbench::imports {
namespace {

/// Values under a row of units such as "(mV)" are given in volts and amperes.
double divisor_of(const std::string& unit) {
  if (unit == "mV" || unit == "mA") return 1e3;
  if (unit == "uV") return 1e6;
  return unit == "kV" ? 1e-3 : 1;
}

class TableSource final : public Source {
 public:
  TableSource(PeekedLines lines, Layout layout, TimeAxis axis, bool shares_rows)
      : lines_(std::move(lines)),
        layout_(std::move(layout)),
        axis_(std::move(axis)),
        shares_rows_(shares_rows),
        notes_(layout_.left_out) {
    for (const Column& column : axis_.signals) {
      names_.push_back(column.name.empty() ? fmt::format("column{}", column.place + 1)
                                           : column.name);
      divisors_.push_back(divisor_of(column.unit));
    }
    for (std::size_t skipped = 0; skipped < layout_.first_data_line; ++skipped) lines_.next();
  }

  [[nodiscard]] const std::vector<std::string>& names() const override { return names_; }
  [[nodiscard]] double time_s() const override { return time_s_; }
  [[nodiscard]] double value(std::size_t signal) const override {
    return number(axis_.signals[signal]) / divisors_[signal];
  }
  [[nodiscard]] Origin origin() const override { return lines_.origin(); }
  [[nodiscard]] std::vector<std::string> notes() const override { return notes_; }

  bool next() override {
    while (const std::optional<std::string_view> line = lines_.next()) {
      if (is_filler(*line)) continue;
      split_cells(*line, layout_.separator, cells_);
      if (repeats_heading(*line) || is_cut_off(*line)) continue;
      // Where signals have their own times, one may end before another.
      if (shares_rows_ && cell(axis_.column.value()).empty()) continue;
      check_width(*line);
      take_time();
      return true;
    }
    return false;
  }

 private:
  [[nodiscard]] std::string_view cell(const Column& column) const {
    return column.place < cells_.size() ? cells_[column.place] : "";
  }

  [[nodiscard]] double number(const Column& column) const {
    const std::string_view text = cell(column);
    if (text.empty()) return std::nan("");
    if (const std::optional<double> value = parse_cell(text, layout_.decimal_mark)) return *value;
    throw InputError(
        origin(), fmt::format("{} in column {} is not a number", in_quotes(text), column.place + 1),
        is_number(text)
            ? fmt::format("The rest of the file has '{}' as its decimal mark; use one throughout",
                          layout_.decimal_mark)
            : "Correct it, or remove the line");
  }

  /// Printed listings repeat their heading on every page.
  [[nodiscard]] bool repeats_heading(std::string_view line) const {
    if (cell(layout_.columns[0]).find_first_of("0123456789+-") == 0) return false;
    const auto heading_end =
        lines_.head().begin() + static_cast<std::ptrdiff_t>(layout_.first_data_line);
    return std::find(lines_.head().begin(), heading_end,
                     line.substr(line.starts_with('\f') ? 1 : 0)) != heading_end;
  }

  [[nodiscard]] bool is_short(std::string_view line) const {
    const std::size_t needed = layout_.columns.back().place + 1;
    // Empty last cells are dropped in splitting, but their separators are still there.
    return cells_.size() < needed && !shares_rows_ &&
           (layout_.separator == ' ' ||
            static_cast<std::size_t>(std::count(line.begin(), line.end(), layout_.separator)) + 1 <
                needed);
  }

  bool is_cut_off(std::string_view line) {
    if (lines_.line_was_ended() || !is_short(line)) {
      return false;
    }
    notes_.push_back(origin().text() +
                     ": the file stops in the middle of this row, which is left out");
    return true;
  }

  void check_width(std::string_view line) const {
    if (cells_.size() <= layout_.width && !is_short(line)) return;
    throw InputError(origin(),
                     fmt::format("{} has {} cells where the other rows have {}", in_quotes(line),
                                 cells_.size(), layout_.columns.back().place + 1),
                     "Correct it, or remove the line");
  }

  void take_time() {
    const double cell_value = axis_.column ? number(*axis_.column) : static_cast<double>(rows_);
    const double time_s = axis_.start_s + cell_value * axis_.factor / axis_.divisor;
    if (!std::isfinite(time_s)) {
      throw InputError(origin(), "this row has no time", "Correct it, or remove the line");
    }
    if (rows_++ > 0 && time_s < time_s_) {
      throw InputError(origin(), fmt::format("time goes back, from {} s to {} s", time_s_, time_s),
                       "Keep one run in a file, in order of time, or choose another --time-column");
    }
    time_s_ = time_s;
  }

  PeekedLines lines_;
  Layout layout_;
  TimeAxis axis_;
  bool shares_rows_;
  std::vector<std::string> names_;
  std::vector<double> divisors_;
  std::vector<std::string> notes_;
  Cells cells_;
  std::int64_t rows_ = 0;
  double time_s_ = 0;
};

}  // namespace

std::unique_ptr<Source> open_table(PeekedLines lines, const ReadOptions& options) {
  const std::string source = lines.origin().source;
  const Layout layout = detect_layout(lines.head(), source, options.decimal_comma ? ',' : '\0');
  const std::vector<TimeAxis> axes = find_time_axes(layout, lines.head(), source, options);
  if (axes[0].signals.empty()) {
    throw InputError({source, 1}, "it has times and no signal",
                     "If the column is a signal, give --period");
  }
  if (axes.size() == 1) {
    return std::make_unique<TableSource>(std::move(lines), layout, axes[0], false);
  }
  std::vector<std::unique_ptr<Source>> groups;
  groups.reserve(axes.size());
  require_rereadable(source);
  for (const TimeAxis& axis : axes) {
    groups.push_back(std::make_unique<TableSource>(PeekedLines(source), layout, axis, true));
  }
  return merge_sources(std::move(groups));
}

}  // namespace hilbench::imports
