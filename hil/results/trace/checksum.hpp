#pragma once

#include <cmath>
#include <cstdint>
#include <map>
#include <string>

namespace hilbench::trace {

/// Of a column: a sum in which each row has its own weight. Unlike a hash it survives a
/// spreadsheet, which rounds to nine or ten digits.
class Checksum {
 public:
  struct Sums {
    double of_numbers = 0;
    double of_the_rest = 0;  ///< The weights of the rows that are NaN or infinite.
  };

  /// Between 1 and 2 in size, and of either sign.
  [[nodiscard]] static double weight_of_row(std::uint64_t row) noexcept;

  void add(double weight, double value) noexcept {
    if (std::abs(value) < largest) {
      sums_.of_numbers += weight * value;
      squares_ += value * value;
    } else {
      sums_.of_the_rest += std::isnan(value) ? weight : std::copysign(2, value) * weight;
    }
  }
  [[nodiscard]] const Sums& sums() const { return sums_; }
  [[nodiscard]] bool matches(const Sums& stored) const;

 private:
  static constexpr double largest = 1e30;

  Sums sums_;
  double squares_ = 0;
};

/// By the name of the column.
using Checksums = std::map<std::string, Checksum::Sums>;

}  // namespace hilbench::trace
