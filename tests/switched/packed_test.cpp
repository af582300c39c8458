#include "plant/switched/packed.hpp"

#include <gmock/gmock.h>

#include <numeric>

#include "plant/random.hpp"
#include "plant/switched/small_state.hpp"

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
      Products(columns, lanes)
          .multiply(matrix.data(), rows, columns, product.data(), product.data());
      return std::vector(product.data(), product.data() + rows);
    };
    EXPECT_THAT(product_in(Lanes::two), testing::Pointwise(testing::DoubleNear(1e-13), sums));
    EXPECT_EQ(product_in(widest_lanes()), product_in(Lanes::two)) << columns;
  }
}

template <std::size_t Columns>
void expect_the_bits_of_products() {
  constexpr std::size_t states = Columns - least_sources;
  Vector vector{};
  std::vector<double> matrix(in_whole_blocks(states) * Columns);
  for (std::size_t column = 0; column < Columns; ++column) {
    vector[column] = uniform_draw(Columns, column) - 0.3;
    for (std::size_t row = 0; row < states; ++row) {
      matrix[packed_index(row, column, Columns)] = uniform_draw(row + 77, column) - 0.6;
    }
  }
  SmallState<TwoRows, Columns> state(vector);
  state.move(matrix.data(), states);
  Vector moved{};
  state.store(moved);
  Products(Columns).multiply(matrix.data(), states, Columns, vector.data(), vector.data());
  for (std::size_t row = 0; row < states; ++row) EXPECT_EQ(moved[row], vector[row]) << Columns;
}

TEST(SmallState, InTwoLanesMovesAsAProductDoesInAny) {
  expect_the_bits_of_products<4>();
  expect_the_bits_of_products<5>();
  expect_the_bits_of_products<8>();
  expect_the_bits_of_products<11>();
  expect_the_bits_of_products<most_unrolled>();
}

}  // namespace
}  // namespace hilbench::plant::switched
