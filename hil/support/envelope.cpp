#include "hil/support/envelope.hpp"

#include <algorithm>

namespace hilbench {

void Envelope::Span::include(const Span& later) {
  end_s = later.end_s;
  // With NaN as the second argument, both return the first.
  least = std::min(least, later.least);
  greatest = std::max(greatest, later.greatest);
}

void Envelope::add(double time_s, double least, double greatest) {
  if (room_in_last_ == 0) {
    if (spans_.size() == max_spans_) {
      for (std::size_t i = 0; i < max_spans_ / 2; ++i) {
        spans_[i] = spans_[2 * i];
        spans_[i].include(spans_[2 * i + 1]);
      }
      spans_.resize(max_spans_ / 2);
      points_per_span_ *= 2;
    }
    spans_.push_back({.start_s = time_s});
    room_in_last_ = points_per_span_;
  }
  spans_.back().include({time_s, time_s, least, greatest});
  --room_in_last_;
}

Envelope::Span Envelope::whole() const {
  Span all{.start_s = spans_.empty() ? 0 : spans_.front().start_s};
  for (const Span& span : spans_) all.include(span);
  return all;
}

}  // namespace hilbench
