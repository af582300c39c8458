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
  /// As Products::multiply.
  [[gnu::always_inline]] static void multiply(const double* matrix, std::size_t rows,
                                              std::size_t columns, const double* vector,
                                              double* product) noexcept {
    constexpr std::size_t width = sizeof(Rows) / sizeof(double);
    const std::size_t count = Columns > 0 ? Columns : columns;
    std::array<double, (Columns > 0 ? Columns : max_columns)> factors;
#pragma GCC unroll 12
    for (std::size_t column = 0; column < count; ++column) factors[column] = vector[column];
    std::size_t row = 0;
    do {
      // The sources come last and are known first, and two sums wait half as long as one.
      Rows even{};
      Rows odd{};
#pragma GCC unroll 12
      for (std::size_t done = 0; done < count; ++done) {
        const std::size_t column = count - 1 - done;
        Rows term;
        std::memcpy(&term, matrix + column * block_rows, sizeof term);
        term *= factors[column];
        if (done % 2 == 0) {
          even = done == 0 ? term : even + term;
        } else {
          odd = done == 1 ? term : odd + term;
        }
      }
      even += odd;
      std::memcpy(product + row, &even, sizeof even);
      const bool ends_block = width == block_rows || row % block_rows != 0;
      matrix += ends_block ? (count - 1) * block_rows + width : width;
      row += width;
    } while (row < rows);
  }

  /// By at least one tick. `to` may be `from`, and must hold the sources already.
  [[gnu::always_inline]] static void move(const Tables& tables, const double* from,
                                          std::uint64_t ticks, double* to) noexcept {
    const double* place = tables.steps;
    do {
      if (const std::uint64_t digit = ticks & tables.digit_mask; digit != 0) {
        multiply(place + digit * tables.matrix_size, tables.states, tables.columns,
                 std::exchange(from, to), to);
      }
      place += tables.place_size;
      ticks >>= tables.digit_bits;
    } while (ticks != 0);
  }

  [[gnu::always_inline]] static void observe(const Tables& tables, const double* state,
                                             double* sight) noexcept {
    multiply(tables.observer, tables.observed, tables.columns, state, sight);
  }
};

/// In pairs, as a product wrote them and will read them.
inline void blend(const double* from, const double* to, double share, std::size_t rows,
                  double* result) noexcept {
  for (std::size_t row = 0; row < rows; row += 2) {
    TwoRows start;
    TwoRows end;
    std::memcpy(&start, from + row, sizeof start);
    std::memcpy(&end, to + row, sizeof end);
    start += share * (end - start);
    std::memcpy(result + row, &start, sizeof start);
  }
}

/// Compiles `Job::run<Kernel>`, whose type is `Function`, for every kernel.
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
    return Job::template run<Kernel<TwoRows, Columns>>(arguments...);
  }
#ifdef __x86_64__
  template <std::size_t Columns>
  [[gnu::flatten, gnu::target("avx2")]] static Result in_four_lanes(
      Arguments... arguments) noexcept {
    return Job::template run<Kernel<FourRows, Columns>>(arguments...);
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
