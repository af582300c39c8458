#pragma once

#include <mutex>
#include <vector>

#include "hil/analysis/measurements.hpp"

namespace hilbench::live {

/// The latest rows, for browsers. It is fed by the recorder's thread, never the loop's, and is
/// locked only while copying.
class Scope {
 public:
  struct Point {
    std::int64_t index = 0;
    double output_V = 0;
    double reference_V = 0;
    double inductor_A = 0;
    double duty = 0;
  };
  static constexpr std::int64_t capacity = 100'000;

  void add(const signals::Row& row);
  /// Those that are still held from sample `first_index` on, and of these the newest `limit`.
  [[nodiscard]] std::vector<Point> since(std::int64_t first_index, std::int64_t limit) const;
  [[nodiscard]] analysis::TimingFigures timing() const;

 private:
  mutable std::mutex mutex_;
  std::vector<Point> points_ = std::vector<Point>(capacity);
  analysis::TimingFigures timing_;
};

}  // namespace hilbench::live
