#pragma once

#include "hil/scenario/timeline.hpp"
#include "hil/signals/row.hpp"

namespace hilbench::simulation {

/// The true value of each channel, in the order of scenario::channel_names.
using Signals = std::array<double, scenario::channel_count>;

[[nodiscard]] inline Signals signals_at(const plant::Config& config, double duty,
                                        const plant::State& state) noexcept {
  const double output_V = plant::output_voltage_V(config, duty, state);
  return {output_V, config.load.current_A(output_V), config.input_voltage_V, state.current_A};
}

/// The sensors between the plant and the controller.
class Instruments {
 public:
  Instruments(const scenario::Scenario& scenario, const Signals& at_start);

  /// If so, follow() must be called after every plant step.
  [[nodiscard]] bool have_filters() const noexcept { return have_filters_; }
  void follow(const Signals& signals) noexcept;
  /// `predicted` is the same as `present` unless the bench looks ahead.
  [[nodiscard]] signals::Sensed read(const Signals& present, const Signals& predicted,
                                     std::int64_t sample) const noexcept;
  /// To be called with every reading.
  void apply_faults(const scenario::Timeline& timeline, std::int64_t sample,
                    signals::Sensed& sensed) noexcept;

 private:
  std::vector<plant::Sensor> sensors_;
  signals::Sensed previous_;
  bool have_filters_ = false;
  bool are_perfect_ = true;
};

}  // namespace hilbench::simulation
