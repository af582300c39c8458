#pragma once

#include "plant/switched/kernel.hpp"

namespace hilbench::plant::switched {

/// A converter's source, its load and the constant 1.
inline constexpr std::size_t least_sources = 3;

/// A state with its sources, few enough to stay in registers. It gives the bits of Products.
template <typename Rows, std::size_t Columns>
class SmallState {
 public:
  [[gnu::always_inline]] explicit SmallState(const Vector& vector) noexcept {
    each<all_parts>(
        [&](std::size_t part) { std::memcpy(&parts_[part], &vector[part * width], sizeof(Rows)); });
  }
  /// The states, and perhaps some sources.
  [[gnu::always_inline]] void store(Vector& vector) const noexcept {
    each<moving_parts>(
        [&](std::size_t part) { std::memcpy(&vector[part * width], &parts_[part], sizeof(Rows)); });
  }

  [[gnu::always_inline]] void multiply(const double* matrix, std::size_t rows,
                                       double* product) const noexcept {
    Code::store_sums(matrix, rows, Columns, *this, product);
  }
  [[gnu::always_inline]] void move(const double* matrix, std::size_t states) noexcept {
    const SmallState from = *this;
    each<moving_parts>([&](std::size_t part) {
      if (part == 0 || part * width < states) {
        Code::sum(matrix, part * width, Columns, from, parts_[part]);
      }
    });
  }
  [[gnu::always_inline]] void go_towards(const SmallState& other, double share) noexcept {
    each<moving_parts>(
        [&](std::size_t part) { parts_[part] += share * (other.parts_[part] - parts_[part]); });
  }
  /// Each becomes the other's magnitude, if that is greater.
  [[gnu::always_inline]] void keep_peaks_of(const SmallState& other) noexcept {
    each<moving_parts>([&](std::size_t part) {
      const Rows& value = other.parts_[part];
      const Rows magnitude = value > -value ? value : -value;
      parts_[part] = magnitude > parts_[part] ? magnitude : parts_[part];
    });
  }

  [[gnu::always_inline]] double operator()(std::size_t column) const noexcept {
    return parts_[column / width][column % width];
  }

 private:
  using Code = Kernel<Rows, Columns>;
  static constexpr std::size_t width = Code::width;
  static constexpr std::size_t all_parts = (Columns + width - 1) / width;
  static constexpr std::size_t moving_parts = (Columns - least_sources + width - 1) / width;

  template <std::size_t Count, typename Visit>
  [[gnu::always_inline]] static void each(const Visit& visit) noexcept {
#pragma GCC unroll 6
    for (std::size_t part = 0; part < Count; ++part) visit(part);
  }

  std::array<Rows, all_parts> parts_;
};

}  // namespace hilbench::plant::switched
