#pragma once

#include "plant/converter.hpp"
#include "plant/models.hpp"

namespace hilbench::plant {

/// The lengths of time in one Runge-Kutta step, as a model takes them.
template <typename Stride>
struct Strides {
  Stride half;
  Stride whole;
  Stride sixth;
};

/// advance() for a circuit that holds still over many calls. It gives the same bits.
class Stepper {
 public:
  /// `config` must outlive it, and not change.
  Stepper(const Config& config, const Limits& limits, double step_s) noexcept;

  Advance advance(const Drive& drive, std::int64_t steps, State& state, State* path) noexcept;

 private:
  /// Goes as far as the load stays above its knee and nothing trips. Returns the steps taken.
  template <bool HasConstantLoad>
  std::int64_t advance_plainly(std::int64_t steps, State& state, State* path) const noexcept;
  Advance advance_in_any_case(const Drive& drive, std::int64_t steps, State& state,
                              State* path) const noexcept;

  const Config& config_;
  Limits limits_;
  double step_s_;
  bool is_ideal_;
  IdealModel ideal_;
  Strides<IdealModel::Stride> ideal_strides_{};
};

}  // namespace hilbench::plant
