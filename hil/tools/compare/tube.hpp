#pragma once

#include <deque>

namespace hilbench::compare {

/// The envelope of rectangles along a reference curve, as LBNL's funnel defines it. Both the
/// curve and the questions move forward in time, so the cost is linear.
class Tube {
 public:
  struct Bounds {
    double lower = 0;
    double upper = 0;
  };
  static constexpr std::size_t max_window_points = 1'000'000;

  explicit Tube(double half_width_s) : half_width_s_(half_width_s) {}

  /// The next point of the reference.
  void add(double time_s, double value, double half_height);
  /// Whether every point that bears on `time_s` has been added.
  [[nodiscard]] bool reaches_past(double time_s) const {
    return !knots_.empty() && knots_.back().time_s > time_s + half_width_s_;
  }
  /// Drops what no time from `time_s` on needs.
  void forget_before(double time_s);
  /// There must be a point. Beyond its ends the reference stays at its end values.
  [[nodiscard]] Bounds at(double time_s);
  [[nodiscard]] std::size_t size() const { return knots_.size(); }

 private:
  struct Knot {
    double time_s = 0;
    Bounds bounds;
  };
  struct Peak {
    double time_s = 0;
    double level = 0;
  };

  [[nodiscard]] Bounds between(std::size_t next, double time_s) const;

  double half_width_s_;
  std::deque<Knot> knots_;
  std::size_t entered_ = 0;  ///< How many of knots_ have entered the window.
  /// The window's knots that no later one outdoes: upper bounds, and negated lower ones.
  std::deque<Peak> highs_;
  std::deque<Peak> lows_;
};

}  // namespace hilbench::compare
