#include "hil/analysis/requirements.hpp"

#include <algorithm>

#include "hil/analysis/gauges.hpp"

namespace hilbench::analysis {
namespace {

constexpr const char* not_covered = "the run did not cover the window";
constexpr const char* not_recorded =
    "what it needs between samples was not recorded; run the scenario again";

}  // namespace

std::optional<double> Checked::margin() const {
  if (!value) return std::nullopt;
  return std::min(requirement.most.value_or(HUGE_VAL) - *value,
                  *value - requirement.least.value_or(-HUGE_VAL));
}

void Checked::judge_by(std::optional<double> measured) {
  value = measured;
  state = margin() >= 0.0 ? State::met : State::failed;
}

std::unique_ptr<Gauge> Gauge::make(const scenario::Scenario& scenario,
                                   const scenario::Requirement& requirement,
                                   const signals::Table& table) {
  if (requirement.metric == scenario::Metric::reaction_time) {
    return make_reaction_gauge(scenario, requirement, table);
  }
  return (is_of_a_signal(requirement.metric) ? make_signal_gauge : make_sample_gauge)(
      scenario, requirement, table);
}

Gauge::Gauge(const scenario::Scenario& scenario, scenario::Requirement requirement,
             const signals::Table& table)
    : requirement_(std::move(requirement)),
      timing_(scenario.timing),
      duration_steps_(scenario.duration_steps),
      is_of_format_1_(table.followed().empty() && !table.find(signals::Kind::enable)) {}

std::string Gauge::why_not_sampled() const {
  const auto first_sample_from = [this](std::int64_t step) {
    return (step + timing_.sample_steps - 1) / timing_.sample_steps;
  };
  const std::int64_t samples =
      first_sample_from(requirement_.to_step) - first_sample_from(requirement_.from_step);
  if (samples == 0) return "no sample falls in the window";
  return rows_ < samples ? not_covered : "";
}

std::string Gauge::why_not_followed(std::int64_t steps) const {
  // A window may end in the run's last period though the run ends a little before it.
  const std::int64_t last_period = (requirement_.to_step - 1) / timing_.sample_steps;
  const std::int64_t periods = last_period - requirement_.from_step / timing_.sample_steps + 1;
  if (overlapping_rows_ < periods) return not_covered;
  const std::int64_t wanted_steps =
      std::min(requirement_.to_step, duration_steps_) - requirement_.from_step;
  return steps > 0 && steps >= wanted_steps ? ""
                                            : "part of the window was not recorded between samples";
}

void Gauge::doubt_samples_alone(Checked& checked) const {
  if (is_of_format_1_ || checked.state != Checked::State::met) return;
  checked.state = Checked::State::not_judged;
  checked.value.reset();
  checked.remark = not_recorded;
}

void Gauge::doubt_missing_values(Checked& checked, std::int64_t count) const {
  // In real time a LOG that is lost is not asked for again.
  const double may_be_lost = timing_.mode == scenario::Mode::realtime
                                 ? timing_.miss_budget * static_cast<double>(rows_)
                                 : 0;
  if (static_cast<double>(count) <= may_be_lost || checked.state != Checked::State::met) return;
  checked.state = Checked::State::not_judged;
  checked.value.reset();
  checked.remark = "the firmware logged no number in " + std::to_string(count) + " of its samples";
}

Mark Gauge::line_at(const std::string& column, double level, bool above_reference) const {
  return {column, timing_.time_s(requirement_.from_step), timing_.time_s(requirement_.to_step),
          level, above_reference};
}

}  // namespace hilbench::analysis
