#include "hil/results/trace/checksum.hpp"

#include "plant/random.hpp"

namespace hilbench::trace {

double Checksum::weight_of_row(std::uint64_t row) noexcept {
  const double draw = 2 * plant::uniform_draw(0, row) - 1;
  return draw + std::copysign(1, draw);
}

bool Checksum::matches(const Sums& stored) const {
  // Several times what rounding each value to a float would do.
  return std::abs(sums_.of_numbers - stored.of_numbers) <= 3e-7 * std::sqrt(squares_) &&
         std::abs(sums_.of_the_rest - stored.of_the_rest) < 1e-6;
}

}  // namespace hilbench::trace
