#include "hil/bode/curve_file.hpp"

#include <fmt/format.h>

#include "hil/frequency/margins.hpp"
#include "hil/import/table_rows.hpp"
#include "hil/support/quantity.hpp"
#include "hil/support/text.hpp"

namespace hilbench::bode {
namespace {

using imports::Column;

/// In lower case, with the unit from a row of units behind it, and with any brackets round.
std::string label_of(const Column& column) {
  const std::string label =
      lower_case(column.unit.empty() ? column.name : column.name + " (" + column.unit + ")");
  return replace_all(replace_all(label, "[", "("), "]", ")");
}

bool mentions(const Column& column, std::string_view word) {
  return label_of(column).find(word) != std::string::npos;
}

class CurveReader {
 public:
  CurveReader(imports::PeekedLines lines, const imports::Layout& layout, frequency::Measure measure)
      : rows_(std::move(lines), layout, true),
        response_{.state = frequency::Response::State::measured,
                  .measure = measure,
                  .is_open_below = true} {}

  frequency::Response read() {
    const bool is_ours = find("gain_db").has_value();
    const Column frequency = require("frequency");
    const Column gain = require(is_ours ? "gain_db" : ": magnitude");
    const Column phase = require(is_ours ? "phase_deg" : ": phase");
    const double hertz = hertz_in(frequency);
    const double radians = mentions(phase, "rad") ? 1 : 1 / frequency::degrees_per_radian;
    const bool is_in_decibels = mentions(gain, "db");
    // The instrument reads what returns over what goes in, with the sign of the feedback in it.
    const bool is_negated = !is_ours && response_.measure == frequency::Measure::loop;
    const std::optional<Column> measure = find("measure");
    const std::optional<Column> mark = find("mark");
    while (rows_.next()) {
      if (is_ours && measure) require_same_measure(rows_.cell(*measure));
      const double size = is_in_decibels ? std::pow(10.0, number_in(gain) / 20) : number_in(gain);
      if (!(size > 1e-40 && size < 1e40)) refuse(gain, "which is no gain");
      add({.frequency_Hz = hertz * number_in(frequency),
           .value = std::polar(size, radians * number_in(phase)) * (is_negated ? -1.0 : 1.0),
           .mark = is_ours && mark && !rows_.cell(*mark).empty() ? frequency::Mark::noise
                                                                 : frequency::Mark::none});
    }
    if (response_.points.size() < 2) {
      throw InputError({rows_.origin().source}, "it has fewer than two points",
                       "Give a file with a whole curve");
    }
    if (!is_ours) {
      response_.notes.push_back(fmt::format(
          "{}: took {} and {}{}", printable(rows_.origin().source), gain.describe(),
          phase.describe(), is_negated ? ", less the 180 degrees of the feedback's sign" : ""));
    }
    if (!is_ours) std::ranges::copy(rows_.notes(), std::back_inserter(response_.notes));
    std::ranges::sort(response_.points, {}, &frequency::Point::frequency_Hz);
    return response_;
  }

 private:
  [[nodiscard]] std::optional<Column> find(std::string_view word) const {
    for (const std::vector<Column>* columns : {&rows_.layout().columns, &rows_.layout().others}) {
      const auto found = std::ranges::find_if(
          *columns, [word](const Column& column) { return mentions(column, word); });
      if (found != columns->end()) return *found;
    }
    return std::nullopt;
  }

  [[nodiscard]] Column require(std::string_view word) const {
    if (const std::optional<Column> found = find(word)) return *found;
    throw InputError(
        {rows_.origin().source, 1}, fmt::format("no column's name has '{}' in it", word),
        "Give a Bode 100's CSV, or a bode.csv. For any other, turn the phase so that -180 degrees "
        "is critical, and name the columns frequency_Hz, gain_dB and phase_deg");
  }

  [[nodiscard]] double hertz_in(const Column& column) const {
    for (const auto& [word, hertz] : {std::pair{"(hz)", 1.0}, {"_hz", 1.0}, {"(khz)", 1e3}}) {
      if (mentions(column, word)) return hertz;
    }
    throw InputError({rows_.origin().source, 1}, column.describe() + " is in neither Hz nor kHz",
                     "Name it 'Frequency (Hz)', with its values in hertz");
  }

  [[noreturn]] void refuse(const Column& column, std::string_view cause) const {
    throw InputError(
        rows_.origin(),
        fmt::format("{} is {}, {}", column.describe(), in_quotes(rows_.cell(column)), cause),
        "Correct the line, or remove it");
  }

  [[nodiscard]] double number_in(const Column& column) const {
    const double number =
        imports::parse_cell(rows_.cell(column), rows_.layout().decimal_mark).value_or(HUGE_VAL);
    if (std::abs(number) <= largest_quantity) return number;
    if (std::isfinite(number)) refuse(column, too_large_cause);
    const char other_mark = rows_.layout().decimal_mark == ',' ? '.' : ',';
    refuse(column, rows_.cell(column).find(other_mark) == std::string_view::npos
                       ? "which is not a finite number"
                       : "but other numbers in this file have another decimal mark");
  }

  void require_same_measure(std::string_view name) const {
    const std::string& wanted =
        frequency::measure_names.at(static_cast<std::size_t>(response_.measure));
    if (lower_case(name) == wanted) return;
    throw InputError(
        rows_.origin(),
        fmt::format("it is a measurement of {}, and this one is of '{}'", in_quotes(name), wanted),
        "Give the same --measure as for that file");
  }

  void add(const frequency::Point& point) {
    const std::vector<frequency::Point>& points = response_.points;
    const double step_Hz = point.frequency_Hz - (points.empty() ? 0 : points.back().frequency_Hz);
    const bool turns =
        points.size() >= 2 && (step_Hz > 0) != (points[1].frequency_Hz > points[0].frequency_Hz);
    if (point.frequency_Hz < 1e-9 || step_Hz == 0 || turns) {
      throw InputError(rows_.origin(),
                       "this frequency is not above 0, or does not continue the sweep",
                       "Keep one sweep in the file, with no mark between the thousands");
    }
    if (response_.points.size() == max_curve_points) {
      throw InputError(rows_.origin(), fmt::format("it has more than {} points", max_curve_points),
                       "Export fewer");
    }
    response_.points.push_back(point);
  }

  imports::TableRows rows_;
  frequency::Response response_;
};

}  // namespace

frequency::Response read_curve(const std::filesystem::path& path, frequency::Measure measure) {
  imports::PeekedLines lines{
      InputFile(std::filesystem::is_directory(path) ? path / "bode.csv" : path)};
  const imports::Layout layout = imports::detect_layout(lines.head(), lines.origin().source, '\0');
  return CurveReader(std::move(lines), layout, measure).read();
}

}  // namespace hilbench::bode
