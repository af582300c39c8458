#include "plant/sensor.hpp"

#include <algorithm>
#include <cmath>
#include <numbers>

#include "plant/random.hpp"
#include "plant/subnormal.hpp"

namespace hilbench::plant {
namespace {

constexpr double two_pi = 2 * std::numbers::pi;

double normal_draw(std::uint64_t seed, std::uint64_t index) noexcept {
  return std::sqrt(-2 * std::log(uniform_draw(seed, 2 * index))) *
         std::cos(two_pi * uniform_draw(seed, 2 * index + 1));
}

}  // namespace

double SensorConfig::lsb() const noexcept { return bits == 0 ? 0 : std::ldexp(high - low, -bits); }

double SensorConfig::error_rms() const noexcept {
  return std::hypot(noise_rms, lsb() / std::sqrt(12));
}

Sensor::Sensor(const SensorConfig& config, double step_s, std::uint64_t seed, double value) noexcept
    : config_(config),
      seed_(seed),
      filter_share_(-std::expm1(-two_pi * config.filter_Hz * step_s)),
      filtered_(value),
      previous_(value) {}

void Sensor::follow(double value) noexcept {
  filtered_ += filter_share_ * ((previous_ + value) / 2 - filtered_);
  if (has_died_away(filtered_)) filtered_ = 0;
  previous_ = value;
}

double Sensor::read(double value, double lead, std::int64_t sample) const noexcept {
  double level = this->level(value, lead);
  if (config_.noise_rms > 0) {
    level += config_.noise_rms * normal_draw(seed_, static_cast<std::uint64_t>(sample));
  }
  if (config_.low == config_.high) return level;
  const double lsb = config_.lsb();
  level = std::clamp(level, config_.low, config_.high - lsb);
  return lsb == 0 ? level : config_.low + lsb * std::round((level - config_.low) / lsb);
}

double pwm_duty(double duty, std::int64_t steps) noexcept {
  const auto counts = static_cast<double>(steps);
  return steps == 0 ? duty : std::round(duty * counts) / counts;
}

}  // namespace hilbench::plant
