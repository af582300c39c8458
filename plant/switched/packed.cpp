#include "plant/switched/packed.hpp"

#include <memory>

#include "plant/switched/kernel.hpp"

namespace hilbench::plant::switched {
namespace {

struct Multiply {
  template <typename Rows, std::size_t Columns>
  [[gnu::always_inline]] static void run(const double* matrix, std::size_t rows,
                                         std::size_t columns, const double* vector,
                                         double* product) noexcept {
    Kernel<Rows, Columns>::multiply(matrix, rows, columns, vector, product);
  }
};

struct Travel {
  template <typename Rows, std::size_t Columns>
  [[gnu::always_inline]] static void run(const Tables& tables, const double* from,
                                         std::uint64_t ticks, double* to, double* sight) noexcept {
    tables.each_step(ticks, [&](const double* matrix) {
      Kernel<Rows, Columns>::multiply(matrix, tables.states, tables.columns,
                                      std::exchange(from, to), to);
    });
    Kernel<Rows, Columns>::multiply(tables.observer, tables.observed, tables.columns, to, sight);
  }
};

}  // namespace

double* first_block_in(double* memory) noexcept {
  void* first = memory;
  std::size_t room = block_rows * sizeof(double);
  return static_cast<double*>(std::align(block_rows * sizeof(double), 0, first, room));
}

Lanes widest_lanes() noexcept {
#ifdef __x86_64__
  __builtin_cpu_init();
  if (__builtin_cpu_supports("avx2")) return Lanes::four;
#endif
  return Lanes::two;
}

Products::Products(std::size_t columns, Lanes lanes) noexcept
    : multiply(Compiled<Multiply, decltype(multiply)>::code_for(columns, lanes)),
      travel(Compiled<Travel, decltype(travel)>::code_for(columns, lanes)) {}

}  // namespace hilbench::plant::switched
