#include "hil/analysis/measurements.hpp"

#include "hil/scenario/timeline.hpp"

namespace hilbench::analysis {
namespace {

constexpr std::size_t plot_spans = 4096;

std::vector<EventResponse> plan_events(const scenario::Scenario& scenario) {
  // Events at one instant have one response between them.
  std::vector<std::pair<std::int64_t, std::string>> instants{{0, "start"}};
  for (const scenario::Event& event : scenario.events) {
    if (event.at_step == instants.back().first) {
      instants.back().second += ", " + event.label;
    } else {
      instants.emplace_back(event.at_step, event.label);
    }
  }
  std::vector<EventResponse> events;
  scenario::Timeline timeline(scenario);
  double before_V = scenario.initial.voltage_V;
  for (std::size_t i = 0; i < instants.size(); ++i) {
    const std::int64_t from = instants[i].first;
    const std::int64_t to =
        i + 1 < instants.size() ? instants[i + 1].first : scenario.duration_steps;
    timeline.move_to(to - 1);
    const double after_V = timeline.now().reference_V;
    const bool is_step = std::abs(after_V - before_V) > 1e-4 * after_V;
    events.push_back({instants[i].second, from, to,
                      Response({scenario.timing.time_s(from), scenario.timing.time_s(to), after_V,
                                is_step, std::nullopt})});
    before_V = after_V;
  }
  return events;
}

}  // namespace

void TimingFigures::add(const loop::Row& row) {
  ++samples;
  ++by_owner.at(static_cast<std::size_t>(row.missed));
  lateness.add(row.lateness_ns);
  if (row.round_trip_ns != loop::unknown) round_trip.add(row.round_trip_ns);
  if (row.execution_ns != loop::unknown) execution.add(row.execution_ns);
}

Measurements::Measurements(const scenario::Scenario& scenario)
    : clock(scenario.timing),
      events(plan_events(scenario)),
      output_V(plot_spans),
      reference_V(plot_spans) {}

void Measurements::add(const loop::Row& row) {
  const std::int64_t step = row.index * clock.sample_steps;
  const double time_s = clock.time_s(step);
  while (current_event_ + 1 < events.size() && step >= events[current_event_].to_step) {
    ++current_event_;
  }
  events[current_event_].response.add(time_s, row.output_V, row.reference_V);
  timing.add(row);
  least_inductor_A = std::min(least_inductor_A, row.inductor_A);
  output_V.add(time_s, row.output_V);
  reference_V.add(time_s, row.reference_V);
  if ((row.status & HB_STATUS_SATURATED) != 0) ++saturated_samples;
  if ((row.status & HB_STATUS_SAFE_DUTY) != 0) ++safe_duty_samples;
}

}  // namespace hilbench::analysis
