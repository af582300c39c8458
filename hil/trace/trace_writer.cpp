#include "hil/trace/trace_writer.hpp"

#include <fmt/compile.h>
#include <fmt/format.h>

#include <algorithm>
#include <charconv>

#include "hil/trace/run_files.hpp"

namespace hilbench::trace {
namespace {

constexpr std::size_t buffer_bytes = std::size_t{1} << 16U;
constexpr std::size_t longest_cell = 32;

/// Appends cells, each with a comma. Numbers are the shortest text that reads back the same.
class RowText {
 public:
  explicit RowText(char* start) : end_(start) {}

  template <typename Number>
  void add(Number value) {
    end_ = std::to_chars(end_, end_ + longest_cell, value).ptr;
    *end_++ = ',';
  }

  void add_microseconds(double time_us) {
    if (std::isnan(time_us)) return add(time_us);
    const std::int64_t time_ns = std::llrint(time_us * 1e3);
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

TraceWriter::TraceWriter(const std::filesystem::path& folder, const scenario::Timing& timing,
                         const signals::Table& table)
    : file_(folder / trace_file),
      timing_(timing),
      buffer_(buffer_bytes),
      pieces_path_(folder / pieces_file),
      pieces_text_(fmt::format("{}\n", fmt::join(piece_columns(table), ","))) {
  std::string header;
  for (const Column& column : columns_of(table)) {
    Form form = column.field >= Column::Field::lateness ? Form::microseconds : Form::exact;
    // A duty is a float too, but whoever reads it as a double must get what the plant was given.
    if (column.field == Column::Field::signal) {
      const signals::Kind kind = table.all()[column.slot].kind;
      if (kind == signals::Kind::sensed || kind == signals::Kind::log) form = Form::as_float;
    }
    columns_.emplace_back(column, form);
    header += column.name + ",";
  }
  header.back() = '\n';
  file_.write(header);
}

void TraceWriter::write(const signals::Row& row) {
  if (used_ + longest_cell * columns_.size() > buffer_.size()) flush();
  RowText cells(&buffer_[used_]);
  for (const auto& [column, form] : columns_) {
    const double value = column.value_in(row, timing_);
    if (form == Form::exact) cells.add(value);
    if (form == Form::as_float) cells.add(static_cast<float>(value));
    if (form == Form::microseconds) cells.add_microseconds(value);
  }
  used_ = static_cast<std::size_t>(cells.finish() - buffer_.data());
}

void TraceWriter::write(const signals::Piece& piece) {
  if (!pieces_file_) pieces_file_.emplace(pieces_path_);
  const auto end = std::back_inserter(pieces_text_);
  fmt::format_to(end, "{},{},{}", timing_.time_s(piece.from_step), timing_.time_s(piece.to_step),
                 piece.reference_V);
  for (const signals::Statistics& each : piece.followed) {
    for (const auto field : piece_fields) fmt::format_to(end, ",{}", each.*field);
  }
  pieces_text_ += '\n';
  if (pieces_text_.size() > buffer_bytes) flush();
}

void TraceWriter::flush() {
  if (pieces_file_) pieces_file_->write(std::exchange(pieces_text_, {}));
  file_.write({buffer_.data(), std::exchange(used_, 0)});
}

}  // namespace hilbench::trace
