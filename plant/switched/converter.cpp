#include "plant/switched/converter.hpp"

namespace hilbench::plant::switched {

std::vector<Converter::Tap> Converter::taps_of(const Config& config,
                                               const std::vector<std::size_t>& signals,
                                               std::vector<Probe>& probes) {
  std::vector<Tap> taps;
  for (const std::size_t place : signals) {
    const Signal& signal = config.signals.at(place);
    Tap& tap = taps.emplace_back(Tap{.is = signal.is, .pwm = signal.pwm});
    if (signal.is <= Signal::Is::product) tap.probe = place_of(signal.probe, probes);
    if (signal.is == Signal::Is::product) tap.factor = place_of(signal.factor, probes);
  }
  return taps;
}

std::vector<Timer::Wiring> Converter::wire(const Config& config) {
  std::vector<Timer::Wiring> wirings;
  for (const Pwm& pwm : config.stage.pwms) {
    Timer::Wiring& wiring = wirings.emplace_back();
    for (const ElementId id : pwm.switches) wiring.switches |= valve_bit(config.stage.circuit, id);
    for (const ElementId id : pwm.complements) {
      wiring.complements |= valve_bit(config.stage.circuit, id);
    }
    if (pwm.peak) wiring.peak_probe = place_of(pwm.peak->current, probes_.followed);
    if (pwm.over_current) {
      wiring.over_current_probe = place_of(pwm.over_current->current, probes_.followed);
    }
  }
  return wirings;
}

Converter::Converter(const Config& config, const Wanted& wanted, const Limits& limits)
    // A store's charge is made from means, and must not depend on who else wants them.
    : probes_{.needs_means = wanted.needs_means || config.connections.source_store ||
                             config.connections.load_store},
      outside_(config, probes_.followed),
      followed_(taps_of(config, wanted.followed, probes_.followed)),
      read_(taps_of(config, wanted.read, probes_.read)),
      timer_(config.stage.pwms, wire(config), config.ticks, config.start_share),
      engine_(config.stage.circuit, probes_, config.ticks),
      limits_(limits) {
  const Circuit& circuit = config.stage.circuit;
  for (const auto& [high, low] : config.stage.legs) {
    legs_.push_back(valve_bit(circuit, high) | valve_bit(circuit, low));
  }
  for (const ElementId id : config.stage.inductors) {
    inductor_states_.push_back(engine_.cache().shape().column_of[id]);
  }
}

void Converter::restart(const Start& start, const Drives& drives) noexcept {
  tick_ = 0;
  timer_.restart(drives, start.cut_pulses);
  outside_.recharge();
  engine_.set_gates(timer_.gates());
  engine_.set_state(start.state);
  // What is held depends on the voltages, and through the resistances they depend on it.
  for (int round = 0; round < 3 && engine_.settle() && outside_.is_curved(); ++round) {
    outside_.hold(engine_);
  }
  is_held_ = true;
}

void Converter::preview_pulses() {
  if (timer_.is_plain()) return;
  Converter ahead = *this;
  ahead.run_to(2 * timer_.period_ticks());
  for (std::size_t pwm = 0; pwm < timer_.size(); ++pwm) {
    Timer::Pulses first = ahead.timer_.pulses(pwm);
    first.limited = 0;
    first.width_before = first.width;
    timer_.assume_pulses(pwm, first);
  }
}

void Converter::surround(const Surroundings& now, bool is_ramping) noexcept {
  outside_.surround(engine_, now, is_ramping);
  is_held_ = false;
}

inline void Converter::hold() noexcept {
  if (outside_.is_curved() && !std::exchange(is_held_, true)) outside_.hold(engine_);
}

template <bool IsPlain>
bool Converter::switch_gates() noexcept {
  timer_.update_as<IsPlain>(tick_);
  const Valves gates = timer_.gates();
  for (const Valves leg : legs_) {
    if ((gates & leg) == leg) return false;
  }
  engine_.set_gates(gates);
  return true;
}

template <bool IsPlain>
Trouble Converter::step_as(std::int64_t until_tick) noexcept {
  hold();
  Engine::Arc arc;
  // A comparator that is already beyond its level takes no time, and then stops listening.
  do {
    if (tick_ >= timer_.next_tick() && !switch_gates<IsPlain>()) return Trouble::shoot_through;
    if (!engine_.settle()) return Trouble::restless_diodes;
    arc = engine_.step(std::min(until_tick, timer_.next_tick()) - tick_,
                       IsPlain ? std::span<const Comparator>() : timer_.comparators(tick_));
    tick_ += arc.ticks;
    if (!IsPlain && arc.comparator) timer_.fire(*arc.comparator, tick_);
  } while (!IsPlain && arc.ticks == 0);
  is_held_ = false;
  if (outside_.is_curved()) outside_.count_charge(engine_, arc.ticks);
  return check_limits();
}

[[gnu::flatten]] Trouble Converter::step(std::int64_t until_tick) noexcept {
  return timer_.is_plain() ? step_as<true>(until_tick) : step_as<false>(until_tick);
}

Trouble Converter::check_limits() const noexcept {
  const State now = watched();
  if (!std::isfinite(now.voltage_V + now.current_A)) return Trouble::non_finite;
  if (std::abs(now.voltage_V) > limits_.voltage_V) return Trouble::over_voltage;
  return std::abs(now.current_A) > limits_.current_A ? Trouble::over_current : Trouble::none;
}

Trouble Converter::run_to(std::int64_t until_tick) noexcept {
  Trouble trouble = Trouble::none;
  while (tick_ < until_tick && trouble == Trouble::none) trouble = step(until_tick);
  return trouble;
}

State Converter::watched() const noexcept {
  State state{0, engine_.value(0)};
  for (const std::size_t place : inductor_states_) {
    const double current_A = engine_.state()[place];
    if (std::abs(current_A) > std::abs(state.current_A)) state.current_A = current_A;
  }
  return state;
}

double Converter::held_value(const Tap& tap) const noexcept {
  const Signal::Is is = tap.is;
  if (is == Signal::Is::on_fraction) return timer_.pulses(tap.pwm).width;
  if (is == Signal::Is::at_max_duty) {
    for (std::size_t pwm = 0; pwm < timer_.size(); ++pwm) {
      if (timer_.pulses(pwm).is_at_max_duty) return 1;
    }
    return 0;
  }
  if (is == Signal::Is::available_power) return outside_.available_power_W();
  if (is == Signal::Is::tripped) return timer_.is_tripped() ? 1 : 0;
  return is == Signal::Is::source_charge ? outside_.source_share() : outside_.load_share();
}

void Converter::read(double* values) noexcept {
  hold();
  // If the diodes find no rest, the next step says so.
  engine_.settle();
  std::array<double, max_followed_probes> probed;
  engine_.read(probes_.read.size(), probed.data());
  for (const Tap& tap : read_) {
    if (tap.is == Signal::Is::probe) {
      *values++ = probed[tap.probe];
    } else {
      *values++ =
          tap.is == Signal::Is::product ? probed[tap.probe] * probed[tap.factor] : held_value(tap);
    }
  }
}

}  // namespace hilbench::plant::switched
