#include "plant/switched/packed.hpp"

#include <gmock/gmock.h>

#include <numeric>

#include "plant/random.hpp"

namespace hilbench::plant::switched {
namespace {

TEST(Products, AreThePlainSumsWithTheSameBitsInAnyLanes) {
  std::uint64_t draws = 0;
  const auto draw = [&draws] { return 2 * uniform_draw(0x51DE, draws++) - 1; };
  for (std::size_t columns = 1; columns <= max_columns; ++columns) {
    const std::size_t rows = 1 + columns * 7 % 11;
    Vector vector{};
    for (double& each : vector) each = draw();
    std::vector<double> matrix(in_whole_blocks(rows) * columns);
    std::vector<double> sums;
    for (std::size_t row = 0; row < rows; ++row) {
      Vector entries{};
      for (std::size_t column = 0; column < columns; ++column) {
        entries[column] = matrix[packed_index(row, column, columns)] = draw();
      }
      sums.push_back(std::inner_product(entries.begin(), entries.end(), vector.begin(), 0.0));
    }
    const auto product_in = [&](Lanes lanes) {
      Vector product = vector;
      multiply_for(columns, lanes)(matrix.data(), rows, columns, product.data(), product.data());
      return std::vector(product.data(), product.data() + rows);
    };
    EXPECT_THAT(product_in(Lanes::two), testing::Pointwise(testing::DoubleNear(1e-13), sums));
    EXPECT_EQ(product_in(widest_lanes()), product_in(Lanes::two)) << columns;
  }
}

}  // namespace
}  // namespace hilbench::plant::switched
