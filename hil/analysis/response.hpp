#pragma once

#include <cmath>
#include <cstdint>
#include <optional>

namespace hilbench::analysis {

/// Measures how a signal approaches its target over a window, a point at a time. A figure that
/// the points do not establish is absent.
class Response {
 public:
  struct Config {
    double from_s = 0;
    double to_s = 0;
    double final_target = 0;  ///< Where the signal should end up.
    /// The target steps or ramps to final_target, as opposed to a disturbance that it sits out.
    bool is_step = false;
    /// Half the width of the settling band. By default 2 % of the step, or else 1 % of the target.
    std::optional<double> band;
    std::optional<double> band_fraction;  ///< Of the step, or else of the target.
  };

  explicit Response(const Config& config) : config_(config) {}

  /// Points come in order. The first gives the level before the step: an event at that instant
  /// has not yet moved the signal. `target` is its value at this point.
  void add(double time_s, double value, double target);

  [[nodiscard]] const Config& config() const { return config_; }
  [[nodiscard]] std::int64_t points() const { return points_; }
  [[nodiscard]] double band() const { return band_; }
  /// From the start of the window until the signal enters the band for good. Absent unless it
  /// then stays for the window's last tenth: a signal that still swings crosses the band too.
  [[nodiscard]] std::optional<double> settling_time_s() const;
  /// From 10 % to 90 % of the step.
  [[nodiscard]] std::optional<double> rise_time_s() const;
  /// Past the final target, as a fraction of the step.
  [[nodiscard]] std::optional<double> overshoot() const;
  /// The wrong way from the starting level, as a fraction of the step.
  [[nodiscard]] std::optional<double> undershoot() const;
  /// Signal minus target where that is largest in magnitude.
  [[nodiscard]] std::optional<double> largest_deviation() const;
  /// The mean of signal minus target over the window's last tenth.
  [[nodiscard]] std::optional<double> steady_error() const;

  [[nodiscard]] bool has_step() const { return points_ > 0 && config_.is_step && step_ != 0; }
  [[nodiscard]] double step() const { return step_; }
  // These need at least one point.
  [[nodiscard]] double least() const { return least_; }
  [[nodiscard]] double greatest() const { return greatest_; }
  [[nodiscard]] double mean() const { return sum_ / static_cast<double>(points_); }
  [[nodiscard]] double rms_error() const {
    return std::sqrt(squared_error_sum_ / static_cast<double>(points_));
  }
  /// Of the error's magnitude, over the window.
  [[nodiscard]] double integral_error() const {
    return (config_.to_s - config_.from_s) * error_sum_ / static_cast<double>(points_);
  }

 private:
  [[nodiscard]] double tail_start_s() const;

  void follow_band(double time_s, double value);
  void follow_rise(double time_s, double value);

  Config config_;
  std::int64_t points_ = 0;
  double start_level_ = 0;
  double step_ = 0;
  double band_ = 0;
  double previous_time_s_ = 0;
  double previous_value_ = 0;
  std::optional<double> in_band_since_s_;
  std::optional<double> rise_start_s_;
  std::optional<double> rise_end_s_;
  double least_ = HUGE_VAL;
  double greatest_ = -HUGE_VAL;
  double sum_ = 0;
  double error_sum_ = 0;
  double squared_error_sum_ = 0;
  double largest_deviation_ = 0;
  double tail_error_sum_ = 0;
  std::int64_t tail_points_ = 0;
};

}  // namespace hilbench::analysis
