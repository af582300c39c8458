#include "hil/analysis/requirements.hpp"

#include <algorithm>

#include "hil/scenario/timeline.hpp"
#include "hil/support/text.hpp"
#include "hil/trace/columns.hpp"

namespace hilbench::analysis {
namespace {

using scenario::Metric;

Response::Config response_for(const scenario::Scenario& scenario,
                              const scenario::Requirement& requirement) {
  Response::Config config = expected_response(scenario, requirement.from_step, requirement.to_step);
  if (requirement.target) {
    config.final_target = *requirement.target;
    config.is_step = requirement.metric != Metric::settling_time ||
                     (config.is_step && requirement.signal == "v_out_V");
  }
  (requirement.band_is_fraction ? config.band_fraction : config.band) = requirement.band;
  return config;
}

std::int64_t first_sample_from(std::int64_t step, const scenario::Timing& timing) {
  return (step + timing.sample_steps - 1) / timing.sample_steps;
}

std::optional<double> magnitude(std::optional<double> value) {
  return value ? std::optional(std::abs(*value)) : value;
}

}  // namespace

std::optional<double> Checked::margin() const {
  if (!value) return std::nullopt;
  return std::min(requirement.most.value_or(HUGE_VAL) - *value,
                  *value - requirement.least.value_or(-HUGE_VAL));
}

Response::Config expected_response(const scenario::Scenario& scenario, std::int64_t from_step,
                                   std::int64_t to_step) {
  scenario::Timeline timeline(scenario);
  timeline.move_to(std::max<std::int64_t>(from_step - 1, 0));
  const double before_V = from_step == 0 ? scenario.initial.voltage_V : timeline.now().reference_V;
  timeline.move_to(to_step - 1);
  const double after_V = timeline.now().reference_V;
  return {scenario.timing.time_s(from_step), scenario.timing.time_s(to_step), after_V,
          std::abs(after_V - before_V) > 1e-4 * after_V};
}

Gauge::Gauge(const scenario::Scenario& scenario, const scenario::Requirement& requirement,
             const std::vector<std::string>& columns)
    : requirement_(requirement),
      timing_(scenario.timing),
      first_index_(first_sample_from(requirement.from_step, timing_)),
      end_index_(first_sample_from(requirement.to_step, timing_)),
      response_(response_for(scenario, requirement)) {
  if (is_of_timing(requirement.metric)) histogram_.emplace();
  if (requirement.metric >= Metric::round_trip) execution_.emplace();
  if (!is_of_a_signal(requirement.metric)) return;
  column_ = static_cast<std::size_t>(std::find(columns.begin(), columns.end(), requirement.signal) -
                                     columns.begin());
  if (column_ == columns.size()) {
    throw InputError(
        requirement.origin, "the trace will have no column " + in_quotes(requirement.signal),
        suggest(requirement.signal, std::vector<std::string_view>(columns.begin(), columns.end())));
  }
}

void Gauge::take(const signals::Row& row) {
  ++rows_;
  const Metric metric = requirement_.metric;
  if (is_of_a_signal(metric)) {
    const double value = trace::column_value(row, column_, timing_);
    const double target = requirement_.target.value_or(row.reference_V);
    if (std::isnan(value)) return;
    response_.add(timing_.time_s(row.index * timing_.sample_steps), value, target);
    if (requirement_.band_is_fraction) {
      largest_share_ = std::max(largest_share_, std::abs(value / target - 1));
    }
  } else if (metric == Metric::time_in_saturation) {
    // Firmware need not report it, so the duty itself counts too.
    if ((row.status & HB_STATUS_SATURATED) != 0 || row.duty == 0 || row.duty == 1) ++counted_;
  } else if (metric == Metric::missed_deadlines) {
    if (row.missed != signals::Owner::none) ++counted_;
    if (row.missed == signals::Owner::firmware) ++missed_by_firmware_;
  } else {
    std::int64_t time_ns = metric == Metric::lateness ? row.lateness_ns : row.round_trip_ns;
    if (metric == Metric::execution_time) time_ns = row.execution_ns;
    if (time_ns == signals::unknown) return;
    histogram_->add(time_ns);
    if (execution_) execution_->add(row.execution_ns);
  }
}

std::optional<double> Gauge::measure() const {
  const bool as_fraction = requirement_.unit == Unit::fraction;
  const auto of_step = [&](std::optional<double> share) {
    return share && !as_fraction ? *share * std::abs(response_.step()) : share;
  };
  switch (requirement_.metric) {
    case Metric::settling_time:
      return response_.settling_time_s();
    case Metric::rise_time:
      return response_.rise_time_s();
    case Metric::overshoot:
      return of_step(response_.overshoot());
    case Metric::undershoot:
      return of_step(response_.undershoot());
    case Metric::steady_error:
      return magnitude(response_.steady_error());
    case Metric::max_deviation:
      return magnitude(response_.largest_deviation());
    case Metric::within_band:
      return requirement_.band_is_fraction ? largest_share_
                                           : magnitude(response_.largest_deviation());
    case Metric::rms_error:
      return response_.rms_error();
    case Metric::integral_error:
      return response_.integral_error();
    case Metric::ripple:
      return response_.greatest() - response_.least();
    case Metric::min:
      return response_.least();
    case Metric::max:
      return response_.greatest();
    case Metric::mean:
      return response_.mean();
    case Metric::time_in_saturation:
      return timing_.time_s(counted_ * timing_.sample_steps);
    case Metric::missed_deadlines:
      return static_cast<double>(counted_) / static_cast<double>(as_fraction ? rows_ : 1);
    default:
      return static_cast<double>(histogram_->quantile_ns(requirement_.quantile)) / 1e9;
  }
}

std::string Gauge::why_unseen() const {
  const Metric metric = requirement_.metric;
  if (end_index_ == first_index_) return "no sample falls in the window";
  if (rows_ < end_index_ - first_index_) return "the run did not cover the window";
  if ((metric == Metric::missed_deadlines || metric == Metric::lateness) &&
      timing_.mode == scenario::Mode::lockstep) {
    return "lockstep has no deadlines";
  }
  if (is_of_a_signal(metric) && response_.points() == 0) return "the signal has no values there";
  if (metric > Metric::missed_deadlines && histogram_->count() == 0) {
    return "it is not measured on this link";
  }
  if (metric >= Metric::rise_time && metric <= Metric::undershoot && !response_.has_step()) {
    return "there is no step in the window";
  }
  if ((metric == Metric::settling_time || metric == Metric::steady_error) &&
      !response_.steady_error()) {
    return "the window has too few samples";
  }
  return "";
}

bool Gauge::host_could_explain(const HostsPart& host) const {
  const double most = requirement_.most.value_or(HUGE_VAL);
  if (requirement_.metric == Metric::missed_deadlines) {
    return static_cast<double>(missed_by_firmware_) <=
           most * static_cast<double>(requirement_.unit == Unit::fraction ? rows_ : 1);
  }
  if (requirement_.metric == Metric::lateness) return true;
  if (!execution_ || !host.on_this_host) return false;
  // Stalls that go unseen stretch the tail, so it takes half of all steps to convict the firmware,
  // not counting those that the host is known to have pre-empted.
  const double fraction =
      0.5 - static_cast<double>(host.preempted_steps) / static_cast<double>(execution_->count());
  const std::int64_t own_ns = (fraction > 0 ? execution_->quantile_ns(fraction) : 0) +
                              (requirement_.metric == Metric::round_trip ? host.modelled_ns : 0);
  return static_cast<double>(own_ns) / 1e9 <= most;
}

Checked Gauge::check(const HostsPart& host) const {
  Checked checked{requirement_, Checked::State::not_judged, std::nullopt, why_unseen()};
  if (!checked.remark.empty()) return checked;
  checked.value = measure();
  checked.state = checked.margin() >= 0.0 ? Checked::State::met : Checked::State::failed;
  if (!checked.value) {
    checked.remark =
        requirement_.metric == Metric::rise_time ? "never reaches 90 %" : "never settles";
  }
  if (checked.value > requirement_.most.value_or(HUGE_VAL) && host_could_explain(host)) {
    checked.state = Checked::State::not_judged;
    checked.remark = "the host or the link was too slow";
  }
  return checked;
}

}  // namespace hilbench::analysis
