#pragma once

// The arithmetic on packed matrices, compiled for each small number of columns and each width.

#include <cstring>
#include <utility>

#include "plant/switched/packed.hpp"

namespace hilbench::plant::switched {

using TwoRows = double __attribute__((vector_size(16)));
using FourRows = double __attribute__((vector_size(32)));

/// Up to this many columns, each number of them has code of its own.
inline constexpr std::size_t most_unrolled = 12;

/// With 0 for `Columns`, their number is not known until it is called.
template <typename Rows, std::size_t Columns>
struct Kernel {
  static constexpr std::size_t width = sizeof(Rows) / sizeof(double);

  /// The one order of summing. `factor(column)` gives the vector, and `matrix` moves on to its next
  /// rows.
  template <typename Factor>
  [[gnu::always_inline]] static void sum(const double*& matrix, std::size_t row,
                                         std::size_t columns, const Factor& factor,
                                         Rows& even) noexcept {
    const std::size_t count = Columns > 0 ? Columns : columns;
    // The sources come last and are known first, and two sums wait half as long as one.
    Rows odd{};
#pragma GCC unroll 12
    for (std::size_t done = 0; done < count; ++done) {
      const std::size_t column = count - 1 - done;
      Rows term;
      std::memcpy(&term, matrix + column * block_rows, sizeof term);
      term *= factor(column);
      if (done % 2 == 0) {
        even = done == 0 ? term : even + term;
      } else {
        odd = done == 1 ? term : odd + term;
      }
    }
    even += odd;
    const bool ends_block = width == block_rows || row % block_rows != 0;
    matrix += ends_block ? (count - 1) * block_rows + width : width;
  }

  template <typename Factor>
  [[gnu::always_inline]] static void store_sums(const double* matrix, std::size_t rows,
                                                std::size_t columns, const Factor& factor,
                                                double* product) noexcept {
    std::size_t row = 0;
    do {
      Rows sums{};
      sum(matrix, row, columns, factor, sums);
      std::memcpy(product + row, &sums, sizeof sums);
      row += width;
    } while (row < rows);
  }

  /// As Products::multiply.
  [[gnu::always_inline]] static void multiply(const double* matrix, std::size_t rows,
                                              std::size_t columns, const double* vector,
                                              double* product) noexcept {
    const std::size_t count = Columns > 0 ? Columns : columns;
    std::array<double, (Columns > 0 ? Columns : max_columns)> factors;
#pragma GCC unroll 12
    for (std::size_t column = 0; column < count; ++column) factors[column] = vector[column];
    store_sums(
        matrix, rows, columns, [&factors](std::size_t column) { return factors[column]; }, product);
  }
};

/// It writes as far as a product of two rows does.
[[gnu::always_inline]] inline void blend(const double* from, const double* to, double share,
                                         std::size_t rows, double* result) noexcept {
  std::size_t row = 0;
  do {
    TwoRows start;
    TwoRows end;
    std::memcpy(&start, from + row, sizeof start);
    std::memcpy(&end, to + row, sizeof end);
    start += share * (end - start);
    std::memcpy(result + row, &start, sizeof start);
    row += 2;
  } while (row < rows);
}

/// Compiles `Job::run<Rows, Columns>`, whose type is `Function`, for every kernel.
template <typename Job, typename Function>
class Compiled;

template <typename Job, typename Result, typename... Arguments>
class Compiled<Job, Result (*)(Arguments...) noexcept> {
 public:
  [[nodiscard]] static auto code_for(std::size_t columns, Lanes lanes) noexcept {
    return code_for(columns <= most_unrolled ? columns : 0, lanes,
                    std::make_index_sequence<most_unrolled + 1>());
  }

 private:
  template <std::size_t Columns>
  [[gnu::flatten]] static Result in_two_lanes(Arguments... arguments) noexcept {
    return Job::template run<TwoRows, Columns>(arguments...);
  }
#ifdef __x86_64__
  template <std::size_t Columns>
  [[gnu::flatten, gnu::target("avx2")]] static Result in_four_lanes(
      Arguments... arguments) noexcept {
    return Job::template run<FourRows, Columns>(arguments...);
  }
#endif

  template <std::size_t... Columns>
  static auto code_for(std::size_t columns, [[maybe_unused]] Lanes lanes,
                       std::index_sequence<Columns...> /*all*/) noexcept {
#ifdef __x86_64__
    if (lanes == Lanes::four) return std::array{&in_four_lanes<Columns>...}[columns];
#endif
    return std::array{&in_two_lanes<Columns>...}[columns];
  }
};

}  // namespace hilbench::plant::switched
