#include "hil/analysis/measurements.hpp"

#include <algorithm>

#include "hil/trace/columns.hpp"

namespace hilbench::analysis {
namespace {

/// With these columns and four logged ones, this keeps a report under 5 MB.
constexpr std::size_t plot_spans = 12'000;
constexpr std::array<std::string_view, 9> plotted_columns{
    "v_out_V", "v_ref_V", "v_sensed_V",  "i_inductor_A", "i_load_A",
    "duty",    "missed",  "lateness_us", "round_trip_us"};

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

  for (std::size_t i = 0; i < instants.size(); ++i) {
    const std::int64_t from = instants[i].first;
    const std::int64_t to =
        i + 1 < instants.size() ? instants[i + 1].first : scenario.duration_steps;
    events.push_back(
        {instants[i].second, from, to, Response(expected_response(scenario, from, to))});
  }
  return events;
}

}  // namespace

void TimingFigures::add(const signals::Row& row) {
  ++samples;
  ++by_owner.at(static_cast<std::size_t>(row.missed));
  lateness.add(row.lateness_ns);
  if (row.round_trip_ns != signals::unknown) round_trip.add(row.round_trip_ns);
  if (row.execution_ns != signals::unknown) execution.add(row.execution_ns);
}

Measurements::Measurements(const scenario::Scenario& scenario,
                           const std::vector<std::string>& log_names, bool with_plots)
    : clock(scenario.timing), events(plan_events(scenario)) {
  const std::vector<std::string> columns = trace::all_columns(log_names);
  for (const scenario::Requirement& requirement : scenario.requirements) {
    gauges.emplace_back(scenario, requirement, columns);
  }
  for (std::size_t column = 0; with_plots && column < columns.size(); ++column) {
    if (column >= trace::column_names.size() ||
        std::count(plotted_columns.begin(), plotted_columns.end(), columns[column]) > 0) {
      plots.push_back({columns[column], column, Envelope(plot_spans)});
    }
  }
}

const Envelope& Measurements::plot(std::string_view column) const {
  static const Envelope nothing(0);
  const auto found = std::find_if(plots.begin(), plots.end(),
                                  [column](const Plotted& each) { return each.name == column; });
  return found == plots.end() ? nothing : found->envelope;
}

void Measurements::add(const signals::Row& row) {
  const std::int64_t step = row.index * clock.sample_steps;
  const double time_s = clock.time_s(step);
  while (current_event_ + 1 < events.size() && step >= events[current_event_].to_step) {
    ++current_event_;
  }
  events[current_event_].response.add(time_s, row.output_V, row.reference_V);
  (step < clock.warm_up_steps ? warm_up : timing).add(row);
  for (Gauge& gauge : gauges) gauge.add(row);
  for (Plotted& each : plots) {
    each.envelope.add(time_s, trace::column_value(row, each.column, clock));
  }
  if (row.injected_fault) ++injected_faults;
  if ((row.status & HB_STATUS_SATURATED) != 0) ++saturated_samples;
  if ((row.status & HB_STATUS_SAFE_DUTY) != 0) ++safe_duty_samples;
}

}  // namespace hilbench::analysis
