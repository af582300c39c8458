#include "hil/trace/recorder.hpp"

#include <algorithm>

#include "hil/trace/columns.hpp"

namespace hilbench::trace {

Recorder::Recorder(const signals::Table& table, Config config)
    : row_values_(table.all().size()),
      stride_(std::max(row_values_, 1 + piece_fields.size() * table.followed().size())),
      pump_({config.capacity, config.nap_ns, [this](const Entry& entry) { unpack(entry); },
             std::move(config.on_idle), std::move(config.give_way), std::move(config.on_stuck)}),
      // One more than the ring holds, so the place that is written next is never one being read.
      values_((pump_.room() + 1) * stride_),
      on_row_(std::move(config.on_row)),
      on_piece_(std::move(config.on_piece)),
      stored_values_(values_.data()),
      stored_row_values_(row_values_),
      statistics_(table.followed().size()) {}

Recorder::Result Recorder::push(const signals::Row& row) noexcept {
  std::copy_n(row.values.begin(), row_values_, &values_[next_offset_]);
  return enqueue({.head = row, .offset = next_offset_});
}

Recorder::Result Recorder::push_piece(const signals::Piece& piece) noexcept {
  double* value = &values_[next_offset_];
  *value++ = piece.reference_V;
  for (const signals::Statistics& each : piece.followed) {
    for (const auto field : piece_fields) *value++ = each.*field;
  }
  return enqueue({{}, piece.from_step, piece.to_step, next_offset_});
}

Recorder::Result Recorder::enqueue(const Entry& entry) noexcept {
  if (pump_.failed()) return Result::failed;
  if (!pump_.push(entry)) return Result::full;
  next_offset_ = next_offset_ + stride_ == values_.size() ? 0 : next_offset_ + stride_;
  return Result::taken;
}

void Recorder::unpack(const Entry& entry) {
  const double* value = stored_values_ + entry.offset;
  if (entry.piece_to_step == 0) {
    static_cast<signals::RowHead&>(row_) = entry.head;
    std::copy_n(value, stored_row_values_, row_.values.begin());
    on_row_(row_);
    return;
  }
  const double reference_V = *value++;
  for (signals::Statistics& each : statistics_) {
    for (const auto field : piece_fields) each.*field = *value++;
  }
  on_piece_({entry.piece_from_step, entry.piece_to_step, reference_V, statistics_});
}

}  // namespace hilbench::trace
