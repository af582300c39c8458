#include "hil/simulation/instruments.hpp"

namespace hilbench::simulation {

Instruments::Instruments(const scenario::Scenario& scenario, const Signals& at_start) {
  for (std::size_t channel = 0; channel < scenario::channel_count; ++channel) {
    const plant::SensorConfig& config = scenario.sensors.at(channel);
    sensors_.emplace_back(config, scenario.timing.step_s, scenario.stream_seed(channel),
                          at_start.at(channel));
    have_filters_ = have_filters_ || config.filter_Hz > 0;
    are_perfect_ = are_perfect_ && config.is_perfect();
  }
}

void Instruments::follow(const Signals& signals) noexcept {
  for (std::size_t channel = 0; channel < signals.size(); ++channel) {
    sensors_[channel].follow(signals[channel]);
  }
}

signals::Sensed Instruments::read(const Signals& present, const Signals& predicted,
                                  std::int64_t sample) const noexcept {
  const auto reading = [&](std::size_t channel) {
    return static_cast<float>(
        are_perfect_ ? predicted[channel]
                     : sensors_[channel].read(present[channel],
                                              predicted[channel] - present[channel], sample));
  };
  return {reading(0), reading(1), reading(2), reading(3)};
}

void Instruments::apply_faults(const scenario::Timeline& timeline, std::int64_t sample,
                               signals::Sensed& sensed) noexcept {
  using scenario::FaultKind;
  constexpr std::array channels{&signals::Sensed::output_V, &signals::Sensed::load_A,
                                &signals::Sensed::input_V, &signals::Sensed::inductor_A};
  for (const scenario::Event* event : timeline.faults()) {
    const scenario::Fault& fault = *event->fault;
    float& reading = sensed.*channels[fault.channel];
    if (fault.kind == FaultKind::sensor_stuck && sample > 0) {
      reading = previous_.*channels[fault.channel];
    }
    if (fault.kind == FaultKind::sensor_offset) reading += static_cast<float>(fault.value);
    if (fault.kind == FaultKind::sensor_gain) reading *= static_cast<float>(fault.value);
    if (fault.kind == FaultKind::sensor_dropout && timeline.strikes(fault, sample)) reading = 0;
  }
  previous_ = sensed;
}

}  // namespace hilbench::simulation
