#include "hil/trace/columns.hpp"

#include <algorithm>
#include <cctype>

#include "hil/support/quantity.hpp"

namespace hilbench::trace {
namespace {

// The status column's bits beyond the firmware's own eight.
constexpr unsigned status_not_sent = 0x100;
constexpr unsigned status_injected_fault = 0x200;
constexpr unsigned status_doubtful = 0x400;

double microseconds(std::int64_t time_ns) noexcept {
  return time_ns == signals::unknown ? std::nan("") : static_cast<double>(time_ns) / 1e3;
}

std::int64_t rounded_or_unknown(double value) {
  return std::abs(value) < 9e18 ? std::llround(value) : signals::unknown;
}

}  // namespace

std::vector<std::string> log_columns(const std::vector<std::string>& log_names) {
  std::vector<std::string> columns;
  for (std::string name : log_names) {
    std::replace_if(
        name.begin(), name.end(), [](unsigned char c) { return std::isalnum(c) == 0; }, '_');
    if (name.empty() || std::isalpha(name[0]) == 0) name.insert(0, "log_");
    while (std::count(column_names.begin(), column_names.end(), name) > 0 ||
           std::count(columns.begin(), columns.end(), name) > 0) {
      name.insert(0, "log_");
    }
    columns.push_back(name);
  }
  return columns;
}

std::vector<std::string> all_columns(const std::vector<std::string>& log_names) {
  std::vector<std::string> columns = log_columns(log_names);
  columns.insert(columns.begin(), column_names.begin(), column_names.end());
  return columns;
}

double column_value(const signals::Row& row, std::size_t column,
                    const scenario::Timing& timing) noexcept {
  switch (column) {
    case 0:
      return timing.time_s(row.index * timing.sample_steps);
    case 1:
      return row.output_V;
    case 2:
      return row.inductor_A;
    case 3:
      return row.load_A;
    case 4:
      return row.reference_V;
    case 5:
      return static_cast<double>(row.duty);
    case 6:
      return row.input_V;
    case 7:
      return static_cast<double>(row.sensed.output_V);
    case 8:
      return static_cast<double>(row.sensed.load_A);
    case 9:
      return static_cast<double>(row.sensed.input_V);
    case 10:
      return static_cast<double>(row.sensed.inductor_A);
    case 11:
      return row.applied() ? timing.time_s(row.effect_step) : std::nan("");
    case 12:
      return row.status | (row.sent ? 0 : status_not_sent) |
             (row.injected_fault ? status_injected_fault : 0) |
             (row.doubtful ? status_doubtful : 0);
    case 13:
      return static_cast<int>(row.missed);
    case 14:
      return microseconds(row.lateness_ns);
    case 15:
      return microseconds(row.round_trip_ns);
    case 16:
      return microseconds(row.execution_ns);
    default:
      return static_cast<double>(row.logs[column - column_names.size()]);
  }
}

bool RowReader::can_read(const imports::Source& source) {
  return std::all_of(column_names.begin() + 1, column_names.end(),
                     [&](std::string_view name) { return source.find(name).has_value(); });
}

RowReader::RowReader(imports::Source& source, const scenario::Timing& timing)
    : source_(source), timing_(timing) {
  for (std::size_t column = 1; column < column_names.size(); ++column) {
    signals_.push_back(source.require(column_names.at(column)));
  }
  for (std::size_t signal = 0; signal < source.names().size() && log_names_.size() < HB_MAX_LOGS;
       ++signal) {
    if (std::count(signals_.begin(), signals_.end(), signal) > 0) continue;
    signals_.push_back(signal);
    log_names_.push_back(source.names()[signal]);
  }
}

bool RowReader::next(signals::Row& row) {
  if (!source_.next()) return false;
  const double periods = source_.time_s() / timing_.sample_period_s();
  const std::int64_t index = periods < 1e15 / static_cast<double>(timing_.sample_steps)
                                 ? rounded_or_unknown(periods)
                                 : signals::unknown;
  if (index <= last_index_ || std::abs(periods - static_cast<double>(index)) > 0.01) {
    throw InputError(
        source_.origin(),
        "this row is not at a new multiple of the scenario's sample period, " +
            format_quantity(timing_.sample_period_s(), Unit::second),
        "Use the scenario that the trace was recorded with, and keep the times unrounded");
  }
  last_index_ = index;
  const auto at = [this](std::size_t column) { return source_.value(signals_[column - 1]); };
  const auto single = [&](std::size_t column) { return static_cast<float>(at(column)); };
  const auto status = static_cast<unsigned>(std::max<std::int64_t>(rounded_or_unknown(at(12)), 0));
  const std::int64_t owner = rounded_or_unknown(at(13));
  row = {.index = index,
         .output_V = at(1),
         .inductor_A = at(2),
         .load_A = at(3),
         .reference_V = at(4),
         .input_V = at(6),
         .sensed = {single(7), single(8), single(9), single(10)},
         .duty = single(5),
         .status = static_cast<std::uint16_t>(status & 0xFFU),
         .missed = static_cast<signals::Owner>(owner),
         .sent = (status & status_not_sent) == 0,
         .injected_fault = (status & status_injected_fault) != 0,
         .doubtful = (status & status_doubtful) != 0,
         .effect_step = rounded_or_unknown(at(11) / timing_.step_s),
         .lateness_ns = rounded_or_unknown(at(14) * 1e3),
         .round_trip_ns = rounded_or_unknown(at(15) * 1e3),
         .execution_ns = rounded_or_unknown(at(16) * 1e3)};
  for (std::size_t log = 0; log < log_names_.size(); ++log) {
    row.logs.at(log) = single(column_names.size() + log);
  }
  if (owner < 0 || owner >= std::ssize(signals::owner_names) ||
      !std::isfinite(row.output_V + row.inductor_A + row.reference_V)) {
    throw InputError(source_.origin(), "this row lacks a value that every row has",
                     "Restore the trace");
  }
  return true;
}

}  // namespace hilbench::trace
