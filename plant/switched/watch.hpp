#pragma once

#include <span>

#include "plant/switched/cubic.hpp"
#include "plant/switched/mode.hpp"

namespace hilbench::plant::switched {

/// Ends an arc when `sign` times a followed probe reaches a level, which may fall with time.
struct Comparator {
  std::size_t probe = 0;
  double sign = 1;
  double level = 0;  ///< At the start of the arc.
  double fall_per_tick = 0;
};

/// How far something is beyond its corner or its level.
struct Excess {
  double value = 0;
  double per_tick = 0;

  [[nodiscard]] Cubic until(const Excess& last, std::int64_t ticks) const noexcept {
    const auto length = static_cast<double>(ticks);
    return {value, last.value, per_tick * length, last.per_tick * length};
  }
};

/// The guards of a mode and then the comparators, as one list of things that must stay negative.
class Watch {
 public:
  Watch(const Mode& mode, std::span<const Comparator> comparators) noexcept
      : first_(mode.first_guard), guards_(mode.guards), comparators_(comparators) {}

  [[nodiscard]] std::size_t guards() const noexcept { return guards_; }

  /// `sight` is from that many ticks into the arc.
  [[nodiscard]] Excess at(std::size_t which, const double* sight,
                          std::int64_t ticks) const noexcept {
    return which < guards_ ? of_guard(which, sight)
                           : of(comparators_[which - guards_], sight, ticks);
  }

  /// Calls `visit(which, at)` for each, where `at(sight, ticks)` gives its excess.
  template <typename Visit>
  void each(const Visit& visit) const noexcept {
    std::size_t which = 0;
    for (; which < guards_; ++which) {
      visit(which, [&](const double* sight, std::int64_t) { return of_guard(which, sight); });
    }
    for (const Comparator& comparator : comparators_) {
      visit(which++,
            [&](const double* sight, std::int64_t ticks) { return of(comparator, sight, ticks); });
    }
  }

  [[nodiscard]] static Excess of(const Comparator& comparator, const double* sight,
                                 std::int64_t ticks) noexcept {
    return {comparator.sign * sight[2 * comparator.probe] - comparator.level +
                comparator.fall_per_tick * static_cast<double>(ticks),
            comparator.sign * sight[2 * comparator.probe + 1] + comparator.fall_per_tick};
  }

 private:
  [[nodiscard]] Excess of_guard(std::size_t which, const double* sight) const noexcept {
    return {sight[first_ + 2 * which], sight[first_ + 2 * which + 1]};
  }

  std::size_t first_;
  std::size_t guards_;
  std::span<const Comparator> comparators_;
};

}  // namespace hilbench::plant::switched
