#include "plant/switched/packed.hpp"

#include <cstring>
#include <utility>

namespace hilbench::plant::switched {
namespace {

using TwoRows = double __attribute__((vector_size(16)));
using FourRows = double __attribute__((vector_size(32)));

/// Up to this many columns, each number of them has code of its own. Beyond, `Columns` is 0.
constexpr std::size_t most_unrolled = 12;

template <typename Rows, std::size_t Columns>
[[gnu::always_inline]] inline void multiply_rows(const double* matrix, std::size_t rows,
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

template <typename Rows, std::size_t Columns>
[[gnu::always_inline]] inline void travel_rows(const Tables& tables, const double* from,
                                               std::uint64_t ticks, double* to,
                                               double* sight) noexcept {
  const double* place = tables.steps;
  do {
    if (const std::uint64_t digit = ticks & tables.digit_mask; digit != 0) {
      multiply_rows<Rows, Columns>(place + digit * tables.matrix_size, tables.states,
                                   tables.columns, std::exchange(from, to), to);
    }
    place += tables.place_size;
    ticks >>= tables.digit_bits;
  } while (ticks != 0);
  multiply_rows<Rows, Columns>(tables.observer, tables.observed, tables.columns, to, sight);
}

template <std::size_t Columns>
struct TwoLanes {
  static void multiply(const double* matrix, std::size_t rows, std::size_t columns,
                       const double* vector, double* product) noexcept {
    multiply_rows<TwoRows, Columns>(matrix, rows, columns, vector, product);
  }
  static void travel(const Tables& tables, const double* from, std::uint64_t ticks, double* to,
                     double* sight) noexcept {
    travel_rows<TwoRows, Columns>(tables, from, ticks, to, sight);
  }
};

#ifdef __x86_64__
template <std::size_t Columns>
struct FourLanes {
  [[gnu::target("avx2")]] static void multiply(const double* matrix, std::size_t rows,
                                               std::size_t columns, const double* vector,
                                               double* product) noexcept {
    multiply_rows<FourRows, Columns>(matrix, rows, columns, vector, product);
  }
  [[gnu::target("avx2")]] static void travel(const Tables& tables, const double* from,
                                             std::uint64_t ticks, double* to,
                                             double* sight) noexcept {
    travel_rows<FourRows, Columns>(tables, from, ticks, to, sight);
  }
};
#else
template <std::size_t Columns>
using FourLanes = TwoLanes<Columns>;
#endif

template <template <std::size_t> class Code, std::size_t... Columns>
auto code_for(std::size_t columns, std::index_sequence<Columns...> /*unrolled*/) noexcept {
  constexpr std::array all{std::pair{&Code<Columns>::multiply, &Code<Columns>::travel}...};
  return all[columns < all.size() ? columns : 0];
}

}  // namespace

Lanes widest_lanes() noexcept {
#ifdef __x86_64__
  __builtin_cpu_init();
  if (__builtin_cpu_supports("avx2")) return Lanes::four;
#endif
  return Lanes::two;
}

Products::Products(std::size_t columns, Lanes lanes) noexcept {
  constexpr auto unrolled = std::make_index_sequence<most_unrolled + 1>();
  const auto code = lanes == Lanes::four ? code_for<FourLanes>(columns, unrolled)
                                         : code_for<TwoLanes>(columns, unrolled);
  multiply = code.first;
  travel = code.second;
}

}  // namespace hilbench::plant::switched
