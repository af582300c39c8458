#include "hil/live/scope.hpp"

#include <algorithm>

namespace hilbench::live {

void Scope::add(const signals::Row& row) {
  const std::scoped_lock lock(mutex_);
  points_[static_cast<std::size_t>(timing_.samples % capacity)] = {
      row.index, row.output_V, row.reference_V, row.inductor_A, static_cast<double>(row.duty)};
  timing_.add(row);
}

std::vector<Scope::Point> Scope::since(std::int64_t first_index, std::int64_t limit) const {
  std::vector<Point> points;
  const std::scoped_lock lock(mutex_);
  for (std::int64_t age = 1; age <= std::min({timing_.samples, capacity, limit}); ++age) {
    const Point& point = points_[static_cast<std::size_t>((timing_.samples - age) % capacity)];
    if (point.index < first_index) break;
    points.push_back(point);
  }
  std::reverse(points.begin(), points.end());
  return points;
}

analysis::TimingFigures Scope::timing() const {
  const std::scoped_lock lock(mutex_);
  return timing_;
}

}  // namespace hilbench::live
