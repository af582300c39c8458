#include "hil/analysis/response.hpp"

#include <algorithm>
#include <cmath>

namespace hilbench::analysis {

double Response::tail_start_s() const { return std::lerp(config_.from_s, config_.to_s, 0.9); }

void Response::add(double time_s, double value, double target) {
  if (points_++ == 0) {
    start_level_ = value;
    step_ = config_.final_target - value;
    band_ = config_.band.value_or(has_step() ? 0.02 * std::abs(step_)
                                             : 0.01 * std::abs(config_.final_target));
  }
  follow_band(time_s, value);
  if (has_step()) {
    const double progress = (value - start_level_) / step_;
    least_progress_ = std::min(least_progress_, progress);
    greatest_progress_ = std::max(greatest_progress_, progress);
  }
  const double error = value - target;
  if (std::abs(error) > std::abs(largest_deviation_)) largest_deviation_ = error;
  if (time_s >= tail_start_s()) {
    tail_error_sum_ += error;
    ++tail_points_;
  }
  previous_time_s_ = time_s;
  previous_value_ = value;
}

void Response::follow_band(double time_s, double value) {
  if (std::abs(value - config_.final_target) > band_) {
    in_band_since_s_.reset();
  } else if (points_ == 1) {
    in_band_since_s_ = config_.from_s;
  } else if (!in_band_since_s_) {
    const double edge =
        config_.final_target + std::copysign(band_, previous_value_ - config_.final_target);
    in_band_since_s_ =
        std::lerp(previous_time_s_, time_s, (edge - previous_value_) / (value - previous_value_));
  }
}

std::optional<double> Response::settling_time_s() const {
  if (tail_points_ == 0 || !in_band_since_s_ || *in_band_since_s_ > tail_start_s()) return {};
  return *in_band_since_s_ - config_.from_s;
}

std::optional<double> Response::overshoot() const {
  if (!has_step()) return {};
  return std::max(0.0, greatest_progress_ - 1);
}

std::optional<double> Response::undershoot() const {
  if (!has_step()) return {};
  return std::abs(least_progress_);
}

std::optional<double> Response::largest_deviation() const {
  if (points_ == 0) return {};
  return largest_deviation_;
}

std::optional<double> Response::steady_error() const {
  if (tail_points_ == 0) return {};
  return tail_error_sum_ / static_cast<double>(tail_points_);
}

}  // namespace hilbench::analysis
