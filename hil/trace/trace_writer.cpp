#include "hil/trace/trace_writer.hpp"

#include <fmt/compile.h>
#include <fmt/format.h>

#include <algorithm>
#include <charconv>

namespace hilbench::trace {
namespace {

constexpr std::size_t buffer_bytes = std::size_t{1} << 16U;
constexpr std::size_t longest_cell = 32;
constexpr std::size_t longest_row = longest_cell * (column_names.size() + HB_MAX_LOGS);

/// Appends cells, each with a comma. Numbers are the shortest text that reads back the same.
class RowText {
 public:
  explicit RowText(char* start) : end_(start) {}

  template <typename Number>
  void add(Number value) {
    end_ = std::to_chars(end_, end_ + longest_cell, value).ptr;
    *end_++ = ',';
  }

  void add_microseconds(std::int64_t time_ns) {
    if (time_ns == signals::unknown) return add(signals::no_value);
    end_ = fmt::format_to(end_, FMT_COMPILE("{}.{:03},"), time_ns / 1000, time_ns % 1000);
  }

  char* finish() {
    end_[-1] = '\n';
    return end_;
  }

 private:
  char* end_;
};

}  // namespace

TraceWriter::TraceWriter(const std::filesystem::path& path, const scenario::Timing& timing,
                         const std::vector<std::string>& log_names)
    : file_(path), timing_(timing), log_count_(log_names.size()), buffer_(buffer_bytes) {
  file_.write(fmt::format("{}\n", fmt::join(all_columns(log_names), ",")));
}

void TraceWriter::write(const signals::Row& row) {
  if (used_ + longest_row > buffer_.size()) flush();
  RowText cells(&buffer_[used_]);
  cells.add(timing_.time_s(row.index * timing_.sample_steps));
  for (const double value : {row.output_V, row.inductor_A, row.load_A, row.reference_V}) {
    cells.add(value);
  }
  // As a double, so that whoever reads it as one gets exactly what the plant was given.
  cells.add(static_cast<double>(row.duty));
  cells.add(row.input_V);
  const signals::Sensed& sensed = row.sensed;
  for (const float value : {sensed.output_V, sensed.load_A, sensed.input_V, sensed.inductor_A}) {
    cells.add(value);
  }
  for (const std::size_t column : {11U, 12U, 13U}) cells.add(column_value(row, column, timing_));
  for (const std::int64_t time_ns : {row.lateness_ns, row.round_trip_ns, row.execution_ns}) {
    cells.add_microseconds(time_ns);
  }
  for (std::size_t i = 0; i < log_count_; ++i) cells.add(row.logs.at(i));
  used_ = static_cast<std::size_t>(cells.finish() - buffer_.data());
}

void TraceWriter::flush() { file_.write({buffer_.data(), std::exchange(used_, 0)}); }

}  // namespace hilbench::trace
