#include <fmt/format.h>

#include "hil/scenario/read_parts.hpp"
#include "hil/support/text.hpp"

namespace hilbench::scenario {
namespace {

constexpr double longest_run_s = 30 * 24 * 3600;

/// The longest step up to 5 us that divides the sample period and suits the circuit.
double default_step_s(double sample_period_s, plant::Config circuit) {
  circuit.load = {};
  const double longest_s = std::min(5e-6, plant::max_step_s(circuit) / 4);
  return sample_period_s / std::ceil(sample_period_s / longest_s - 1e-9);
}

double read_look_ahead_s(Section& section, const Timing& timing) {
  const std::string word = lower_case(section.text("look_ahead", "off"));
  if (word == "off" || word == "false" || word == "no") return 0;
  // The hold adds half a period to the delay.
  if (word == "auto") return timing.delay_s() + timing.sample_period_s() / 2;
  if (word.find_first_of("0123456789") == std::string::npos) {
    section.refuse("look_ahead", "cannot be " + in_quotes(word), "Write auto, off or a time");
  }
  return section.quantity("look_ahead",
                          {Unit::second, 0, 2 * (timing.delay_s() + timing.sample_period_s())});
}

}  // namespace

std::int64_t read_steps(Section& section, std::string_view key, const Timing& timing,
                        std::optional<double> fallback_s) {
  const double time_s = section.quantity(key, {Unit::second, 0, longest_run_s}, fallback_s);
  const double steps = time_s / timing.step_s;
  const double whole = std::round(steps);
  if (std::abs(steps - whole) > 1e-6 + 1e-14 * steps || (whole == 0 && time_s > 0)) {
    const auto written = [&](double count) {
      return format_quantity(count * timing.step_s, Unit::second, 12);
    };
    section.refuse(key,
                   fmt::format("is {}, which is not a whole number of plant steps of {}",
                               written(steps), written(1)),
                   fmt::format("Use {} or {}, or change timing.step", written(std::floor(steps)),
                               written(std::ceil(steps))));
  }
  return static_cast<std::int64_t>(whole);
}

Section read_timing(Section& root, Scenario& scenario) {
  Section section =
      root.section("timing", {"mode", "sample_period", "step", "delay", "look_ahead", "time_scale",
                              "overrun", "miss_budget", "warm_up", "timeout"});
  Timing& timing = scenario.timing;
  timing.mode = section.choice<Mode>("mode", mode_names, Mode::lockstep);
  const double period_s = section.quantity("sample_period", {Unit::second, 1e-9, 10});
  timing.step_s =
      section.quantity("step", {Unit::second, 1e-9, 10}, default_step_s(period_s, scenario.plant));
  timing.sample_steps = read_steps(section, "sample_period", timing);
  timing.delay_steps = read_steps(section, "delay", timing, period_s);
  if (timing.mode == Mode::realtime && timing.delay_steps == 0) {
    section.refuse("delay", "is 0, but in real time no answer can arrive in no time",
                   "Give a delay such as one sample period, or use lockstep mode");
  }
  if (timing.delay_steps > Timing::max_delay_samples * timing.sample_steps) {
    section.refuse("delay", fmt::format("spans more than {} samples", Timing::max_delay_samples),
                   "Shorten it, or lengthen timing.sample_period");
  }
  timing.look_ahead_s = read_look_ahead_s(section, timing);
  timing.time_scale = section.quantity("time_scale", {Unit::none, 0.001, 1e6}, 1);
  timing.overrun =
      section.choice<Overrun>("overrun", {"catch-up", "slip", "stop"}, Overrun::catch_up);
  timing.miss_budget = section.quantity("miss_budget", {Unit::fraction, 0, 1}, 0.01);
  timing.warm_up_steps = read_steps(section, "warm_up", timing, 0);
  timing.timeout_s = section.quantity("timeout", {Unit::second, 0.01, 3600}, 2);

  scenario.endless = root.has_word("duration", "forever");
  scenario.duration_steps =
      scenario.endless ? std::llround(longest_run_s / std::max(timing.time_scale, 1.0) / period_s) *
                             timing.sample_steps
                       : read_steps(root, "duration", timing);
  if (scenario.duration_steps < timing.sample_steps) {
    root.refuse("duration", "is shorter than one sample period", "Lengthen it");
  }
  if (timing.warm_up_steps >= scenario.duration_steps) {
    section.refuse("warm_up", "takes up the whole run", "Shorten it");
  }
  const double longest_s = timing.time_s(scenario.duration_steps + timing.delay_steps);
  if (timing.mode == Mode::realtime && longest_s * timing.time_scale > 2 * longest_run_s) {
    section.refuse("time_scale", "would make the run last more than 60 days", "Lower it");
  }
  return section;
}

}  // namespace hilbench::scenario
