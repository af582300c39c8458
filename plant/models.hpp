#pragma once

// The averaged equations at one duty.

#include <algorithm>
#include <cmath>

#include "plant/converter.hpp"
#include "plant/triangle.hpp"

namespace hilbench::plant {

/// The fractions of a period for which the inductor is tied to the input and to the output.
/// In a lossless converter they are all that tells the three topologies apart.
struct Coupling {
  Coupling(Topology topology, double duty) noexcept
      : input(topology == Topology::boost ? 1 : duty),
        output(topology == Topology::buck ? 1 : 1 - duty) {}

  double input;
  double output;
};

struct Flow {
  double inductor_A = 0;
  double delivered_A = 0;  ///< Into the capacitor and the load.
  double switch_A = 0;     ///< Through the main switch or its body diode.
};

/// Solves v = v_C + R_C (i - load(v)) by one step of Newton's method: exact for a resistor.
[[nodiscard]] inline double output_with_V(const Config& config, const State& x,
                                          const Flow& flowing) noexcept {
  const double ohm = config.capacitor_ohm;
  const auto newton_step = [&](double load_A, double slope_S) {
    return x.voltage_V + ohm * (flowing.delivered_A - load_A) / (1 + ohm * std::max(slope_S, 0.0));
  };
  const Load& load = config.load;
  const double v = x.voltage_V;
  // The usual load, whose knee and table then need testing only once.
  if (v >= load.knee_V && load.table.size == 0) [[likely]] {
    const double power_S = load.power_W == 0 ? 0 : load.power_W / (v * v);
    return newton_step(load.current_A(v), load.conductance_S - power_S);
  }
  return newton_step(load.current_A(v), load.slope_S(v));
}

/// State-space averaging without losses: L di/dt = a v_in - b v and C dv/dt = b i - load(v), where
/// a and b are the Coupling's input and output.
class IdealModel {
 public:
  /// What a length of time makes of the constants. The compiler would work these out at each stage.
  struct Stride {
    double A_per_V;
    double V_per_A;
    double V_per_inductor_A;
    double constant_load_V;
    double resistive_share;
    double power_load_V2;
  };

  IdealModel(const Config& config, double duty) noexcept
      : config_(config),
        plain_from_V_(config.load.table.size > 0 ? HUGE_VAL : config.load.knee_V),
        tied_(config.topology, duty),
        drive_V_(tied_.input * config.input_voltage_V) {}

  [[nodiscard]] Stride stride(double time_s) const noexcept {
    const double V_per_A = time_s * (1 / config_.capacitance_F);
    return {time_s * (1 / config_.inductance_H),
            V_per_A,
            V_per_A * tied_.output,
            V_per_A * config_.load.constant_A,
            V_per_A * config_.load.conductance_S,
            V_per_A * config_.load.power_W};
  }

  /// `from`, moved `by` a time at the rate that holds at `at`.
  [[nodiscard]] State moved(const State& from, const Stride& by, const State& at) const noexcept {
    const double current_A = from.current_A + by.A_per_V * (drive_V_ - tied_.output * at.voltage_V);
    if (at.voltage_V < plain_from_V_) {
      const double capacitor_A = tied_.output * at.current_A - config_.load.current_A(at.voltage_V);
      return {current_A, from.voltage_V + by.V_per_A * capacitor_A};
    }
    // Each stage waits for the last, so only one subtraction follows the slow division.
    const double linear_V =
        from.voltage_V - by.constant_load_V +
        (by.V_per_inductor_A * at.current_A - by.resistive_share * at.voltage_V);
    return {current_A, linear_V - by.power_load_V2 / at.voltage_V};
  }

 private:
  const Config& config_;
  /// From this voltage up, the load is a resistor, a constant current and a constant power.
  double plain_from_V_;
  Coupling tied_;
  double drive_V_;
};

/// With resistances, and a diode that stops the current at zero.
///
/// In discontinuous conduction the current starts from zero in every period, so its average
/// follows from the voltages at once. That average is taken as a floor under the current, which
/// spares the integrator a pole near the switching frequency.
class LossyModel {
 public:
  LossyModel(const Config& config, double duty) noexcept
      : config_(config),
        duty_(duty),
        tied_(config.topology, duty),
        has_diode_(config.rectifier == Rectifier::diode),
        has_esr_(config.capacitor_ohm != 0),
        drive_V_(tied_.input * config.input_voltage_V),
        diode_V_(has_diode_ ? (1 - duty) * config.diode_drop_V : 0),
        series_ohm_(config.inductor_ohm + config.switch_ohm * (has_diode_ ? duty : 1)) {}

  [[nodiscard]] Flow flow(const State& x) const noexcept {
    if (!has_diode_) return {x.current_A, tied_.output * x.current_A, duty_ * x.current_A};
    const double input_V = config_.input_voltage_V;
    const bool buck = config_.topology == Topology::buck;
    // What the inductor works against, before its own current passes the capacitor's resistance.
    const double esr_ohm = config_.capacitor_ohm;
    const double output_V =
        esr_ohm == 0 ? x.voltage_V : x.voltage_V - esr_ohm * config_.load.current_A(x.voltage_V);
    const Triangle from_zero(
        duty_, config_.inductance_H * config_.switching_Hz,
        {buck ? input_V - output_V : input_V,
         config_.inductor_ohm + config_.switch_ohm + (buck ? esr_ohm : 0)},
        {output_V + config_.diode_drop_V - (config_.topology == Topology::boost ? input_V : 0),
         config_.inductor_ohm + esr_ohm});
    const double inductor_A = std::max(x.current_A, from_zero.mean_A);
    // No part of a negative current can pass the diode.
    const double switch_A =
        inductor_A < 0 ? inductor_A : duty_ * std::max(inductor_A, from_zero.while_on_A);
    return {inductor_A, buck ? inductor_A : inductor_A - switch_A, switch_A};
  }

  [[nodiscard]] State rate(const State& x) const noexcept {
    const Flow flowing = flow(x);
    const double load_A = has_esr_ ? config_.load.current_A(output_with_V(config_, x, flowing))
                                   : config_.load.current_A(x.voltage_V);
    // While the inductor feeds the output, all its current passes the capacitor's resistance.
    const double opposing_V = x.voltage_V + config_.capacitor_ohm * (flowing.inductor_A - load_A);
    const double inductor_V =
        drive_V_ - tied_.output * opposing_V - series_ohm_ * flowing.inductor_A - diode_V_;
    return {inductor_V / config_.inductance_H,
            (flowing.delivered_A - load_A) / config_.capacitance_F};
  }

  [[nodiscard]] State moved(const State& from, double time_s, const State& at) const noexcept {
    const State slope = rate(at);
    return {from.current_A + time_s * slope.current_A, from.voltage_V + time_s * slope.voltage_V};
  }
  [[nodiscard]] State constrained(const State& x) const noexcept {
    return {flow(x).inductor_A, x.voltage_V};
  }
  [[nodiscard]] double output_V(const State& x) const noexcept {
    return has_esr_ ? output_with_V(config_, x, flow(x)) : x.voltage_V;
  }

 private:
  const Config& config_;
  double duty_;
  Coupling tied_;
  bool has_diode_;
  bool has_esr_;
  // Means over the period.
  double drive_V_;
  double diode_V_;
  double series_ohm_;
};

/// With both gates off. A positive current takes the rectifier's diode, and so sees the circuit of
/// duty 0; a negative one takes the main switch's, and sees that of duty 1.
class IdleModel {
 public:
  /// For the diode that conducts at `x`, if one does.
  IdleModel(const Config& config, const State& x) noexcept
      : IdleModel(config, direction_at(config, x)) {}

  /// The sign of the current that it can carry; 0 while both diodes block.
  [[nodiscard]] int direction() const noexcept { return direction_; }
  [[nodiscard]] Flow flow(const State& x) const noexcept {
    return {x.current_A, tied_.output * x.current_A, direction_ < 0 ? x.current_A : 0};
  }
  [[nodiscard]] State rate(const State& x) const noexcept {
    const Flow flowing = flow(x);
    const double output_V = output_with_V(config_, x, flowing);
    const double inductor_V = tied_.input * config_.input_voltage_V - tied_.output * output_V -
                              config_.inductor_ohm * x.current_A -
                              direction_ * config_.diode_drop_V;
    return {direction_ == 0 ? 0 : inductor_V / config_.inductance_H,
            (flowing.delivered_A - config_.load.current_A(output_V)) / config_.capacitance_F};
  }
  [[nodiscard]] State moved(const State& from, double time_s, const State& at) const noexcept {
    const State slope = rate(at);
    return {from.current_A + time_s * slope.current_A, from.voltage_V + time_s * slope.voltage_V};
  }

 private:
  IdleModel(const Config& config, int direction) noexcept
      : config_(config), direction_(direction), tied_(config.topology, direction < 0 ? 1 : 0) {}

  static int direction_at(const Config& config, const State& x) noexcept {
    if (x.current_A != 0) return x.current_A > 0 ? 1 : -1;
    if (IdleModel(config, 1).rate(x).current_A > 0) return 1;
    return IdleModel(config, -1).rate(x).current_A < 0 ? -1 : 0;
  }

  const Config& config_;
  int direction_;
  Coupling tied_;
};

}  // namespace hilbench::plant
