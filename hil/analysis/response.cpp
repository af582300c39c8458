#include "hil/analysis/response.hpp"

#include <algorithm>
#include <cmath>

namespace hilbench::analysis {

double Response::tail_start_s() const { return std::lerp(config_.from_s, config_.to_s, 0.9); }

void Response::add(double time_s, double value, double target) {
  if (points_++ == 0) {
    start_level_ = value;
    step_ = config_.final_target - value;
    const double fraction = config_.band_fraction.value_or(has_step() ? 0.02 : 0.01);
    band_ = config_.band.value_or(fraction * std::abs(has_step() ? step_ : config_.final_target));
  }
  follow_band(time_s, value);
  if (has_step() && !rise_end_s_) follow_rise(time_s, value);
  least_ = std::min(least_, value);
  greatest_ = std::max(greatest_, value);
  const double error = value - target;
  sum_ += value;
  error_sum_ += std::abs(error);
  squared_error_sum_ += error * error;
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

void Response::follow_rise(double time_s, double value) {
  const double progress = (value - start_level_) / step_;
  const auto time_at = [&](double share) {
    const double before = (previous_value_ - start_level_) / step_;
    return std::lerp(previous_time_s_, time_s, (share - before) / (progress - before));
  };
  if (!rise_start_s_ && progress >= 0.1) rise_start_s_ = time_at(0.1);
  if (progress >= 0.9) rise_end_s_ = time_at(0.9);
}

std::optional<double> Response::rise_time_s() const {
  if (!rise_end_s_) return {};
  return *rise_end_s_ - rise_start_s_.value();
}

std::optional<double> Response::settling_time_s() const {
  if (tail_points_ == 0 || !in_band_since_s_ || *in_band_since_s_ > tail_start_s()) return {};
  return *in_band_since_s_ - config_.from_s;
}

std::optional<double> Response::overshoot() const {
  if (!has_step()) return {};
  return std::max(0.0, ((step_ > 0 ? greatest_ : least_) - config_.final_target) / step_);
}

std::optional<double> Response::undershoot() const {
  if (!has_step()) return {};
  return std::abs(((step_ > 0 ? least_ : greatest_) - start_level_) / step_);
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
