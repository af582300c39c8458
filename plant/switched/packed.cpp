#include "plant/switched/packed.hpp"

#include "plant/switched/kernel.hpp"

namespace hilbench::plant::switched {
namespace {

struct Multiply {
  template <typename Code>
  [[gnu::always_inline]] static void run(const double* matrix, std::size_t rows,
                                         std::size_t columns, const double* vector,
                                         double* product) noexcept {
    Code::multiply(matrix, rows, columns, vector, product);
  }
};

struct Travel {
  template <typename Code>
  [[gnu::always_inline]] static void run(const Tables& tables, const double* from,
                                         std::uint64_t ticks, double* to, double* sight) noexcept {
    Code::move(tables, from, ticks, to);
    Code::observe(tables, to, sight);
  }
};

}  // namespace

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
