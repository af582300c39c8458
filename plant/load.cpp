#include "plant/load.hpp"

#include <algorithm>
#include <cmath>

namespace hilbench::plant {
namespace {

std::size_t segment_at(const LoadTable& table, double voltage_V) noexcept {
  std::size_t first = 0;
  while (first + 2 < table.size && voltage_V >= table.points[first + 1].voltage_V) ++first;
  return first;
}

double segment_slope_S(const LoadTable& table, std::size_t first) noexcept {
  const LoadTable::Point& left = table.points[first];
  const LoadTable::Point& right = table.points[first + 1];
  return (right.current_A - left.current_A) / (right.voltage_V - left.voltage_V);
}

double slope_below_knee_S(const Load& load) noexcept {
  return load.drawn_at_knee_A() / load.knee_V;
}

}  // namespace

double LoadTable::current_A(double voltage_V) const noexcept {
  const std::size_t first = segment_at(*this, voltage_V);
  return points[first].current_A +
         segment_slope_S(*this, first) * (voltage_V - points[first].voltage_V);
}

double LoadTable::slope_S(double voltage_V) const noexcept {
  return size == 0 ? 0 : segment_slope_S(*this, segment_at(*this, voltage_V));
}

double Load::slope_S(double voltage_V) const noexcept {
  const double regulated_S =
      voltage_V >= knee_V ? -power_W / (voltage_V * voltage_V) : slope_below_knee_S(*this);
  return conductance_S + regulated_S + table.slope_S(voltage_V);
}

double Load::steepest_slope_S() const noexcept {
  double table_S = 0;
  for (std::size_t first = 0; first + 1 < table.size; ++first) {
    table_S = std::max(table_S, std::abs(segment_slope_S(table, first)));
  }
  return conductance_S + std::max(slope_below_knee_S(*this), -power_W / (knee_V * knee_V)) +
         table_S;
}

}  // namespace hilbench::plant
