#include "hil/core/support/histogram.hpp"

#include <algorithm>
#include <bit>
#include <cmath>

namespace hilbench {
namespace {

// A bucket is a value's leading eight bits and their position: 128 buckets in each octave.
constexpr std::size_t octave_buckets = 128;
constexpr std::size_t leading_bits = 8;

}  // namespace

// Zeroing the buckets that are never used would cost a short run a tenth of its time.
Histogram::Histogram() { counts_.reserve((65 - leading_bits) * octave_buckets); }

void Histogram::add(std::int64_t time_ns) noexcept {
  const auto value = static_cast<std::uint64_t>(std::max<std::int64_t>(time_ns, 0));
  const auto shift = static_cast<std::size_t>(std::bit_width(value >> leading_bits));
  const std::size_t bucket = shift * octave_buckets + (value >> shift);
  if (bucket >= counts_.size()) counts_.resize(bucket + 1);
  ++counts_[bucket];
  ++count_;
  max_ns_ = std::max(max_ns_, time_ns);
}

std::vector<Histogram::Bucket> Histogram::buckets() const {
  std::vector<Bucket> result;
  for (std::size_t i = 0; i < counts_.size(); ++i) {
    if (counts_[i] == 0) continue;
    const std::size_t shift = std::max<std::size_t>(i / octave_buckets, 1) - 1;
    const std::size_t leading = i - shift * octave_buckets;
    const auto high_ns = static_cast<std::int64_t>(((leading + 1) << shift) - 1);
    result.push_back(
        {static_cast<std::int64_t>(leading << shift), std::min(high_ns, max_ns_), counts_[i]});
  }
  return result;
}

std::int64_t Histogram::quantile_ns(double fraction) const {
  auto rank = static_cast<std::int64_t>(std::ceil(fraction * static_cast<double>(count_) - 1e-9));
  for (const Bucket& bucket : buckets()) {
    rank -= bucket.count;
    if (rank <= 0) return bucket.high_ns;
  }
  return max_ns_;
}

}  // namespace hilbench
