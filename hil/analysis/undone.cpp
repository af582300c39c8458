#include "hil/analysis/undone.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <map>

#include "hil/scenario/timeline.hpp"

namespace hilbench::analysis {
namespace {

using scenario::Event;
using scenario::Setting;

std::int64_t first_sample_from(const scenario::Scenario& scenario, std::int64_t step) {
  return (std::min(step, scenario.duration_steps) + scenario.timing.sample_steps - 1) /
         scenario.timing.sample_steps;
}

std::string why_fault_missed(const Result& result, const scenario::Timeline& timeline,
                             const Event& event) {
  const scenario::Fault& fault = *event.fault;
  if (!fault.is_of_a_sensor() && !fault.is_of_the_link()) return "";
  if (fault.is_of_a_sensor() && result.firmware) {
    const std::vector<std::string> reads = result.firmware->reads();
    const std::string_view name = plant::signal_list()[fault.signal].name;
    if (std::find(reads.begin(), reads.end(), name) == reads.end()) {
      return fmt::format("tested nothing, since the firmware does not read {}", name);
    }
  }
  const std::int64_t first = first_sample_from(result.scenario, event.at_step);
  const std::int64_t end = first_sample_from(result.scenario, fault.until_step);
  if (first == end) return "fell between two samples; lengthen it";
  for (std::int64_t sample = first; sample < end; ++sample) {
    if (timeline.strikes_sample(fault, sample)) return "";
  }
  return "struck no sample; raise its probability, lengthen it, or try another seed";
}

bool is_for_firmware(Setting setting) {
  return setting <= Setting::enable || setting == Setting::own;
}

/// A step of a value that the next one overwrites, or the run ends, before a sample is taken.
const Event* find_untold(const scenario::Scenario& scenario) {
  std::map<std::pair<Setting, std::size_t>, std::int64_t> next_sample;
  for (auto event = scenario.events.rbegin(); event != scenario.events.rend(); ++event) {
    const std::int64_t sample = first_sample_from(scenario, event->at_step);
    for (const scenario::Change& change : event->changes) {
      if (!is_for_firmware(change.setting)) continue;
      std::int64_t& next =
          next_sample.try_emplace({change.setting, change.own_index}, scenario.sample_count())
              .first->second;
      if (next == sample) return &*event;
      // A ramp starts from the value before it, which therefore counts.
      next = event->ramp_steps > 0 ? sample + 1 : sample;
    }
  }
  return nullptr;
}

}  // namespace

std::string find_undone(const Result& result) {
  const scenario::Scenario& scenario = result.scenario;
  const auto about = [&](const Event& event, std::string_view what) {
    return fmt::format("{}: '{}' at {} {}", event.origin.text(), event.label,
                       format_quantity(event.written_at_s, Unit::second, 7), what);
  };
  const std::string end =
      format_quantity(scenario.timing.time_s(scenario.duration_steps), Unit::second, 7);
  if (!scenario.late_events.empty()) {
    return about(scenario.late_events[0], "never happened, since the run ends at " + end);
  }
  const scenario::Timeline timeline(scenario);
  for (const Event& event : scenario.events) {
    const std::int64_t ramp_steps = event.fault ? event.fault->ramp_steps : event.ramp_steps;
    if (event.at_step + ramp_steps > scenario.duration_steps) {
      return about(event, "never got there, since the run ends at " + end);
    }
    if (event.fault && event.fault->until_step - event.at_step < ramp_steps) {
      return about(event, "ended before it got there");
    }
    if (const std::string why = event.fault ? why_fault_missed(result, timeline, event) : "";
        !why.empty()) {
      return about(event, why);
    }
  }
  if (const Event* event = find_untold(scenario)) {
    return about(*event, "never reached the firmware, since no sample was taken while it held");
  }
  return result.measurements.ends_in_doubt ? "the firmware never confirmed a change of a parameter"
                                           : "";
}

}  // namespace hilbench::analysis
