#include "hil/analysis/verdict.hpp"

#include <fmt/format.h>

#include "hil/support/quantity.hpp"

namespace hilbench::analysis {
namespace {

using loop::Ending;
using loop::Owner;

std::string explain_ending(const Result& result) {
  const loop::Outcome& outcome = result.outcome;
  const plant::Limits& limits = result.scenario.limits;
  const std::string timeout = format_quantity(result.scenario.timing.timeout_s, Unit::second);
  switch (outcome.ending) {
    case Ending::over_voltage:
      return fmt::format("the output reached {}; the limit is {}",
                         format_quantity(outcome.state.voltage_V, Unit::volt),
                         format_quantity(limits.voltage_V, Unit::volt));
    case Ending::over_current:
      return fmt::format("the inductor current reached {}; the limit is {}",
                         format_quantity(outcome.state.current_A, Unit::ampere),
                         format_quantity(limits.current_A, Unit::ampere));
    case Ending::non_finite_duty:
      return "the firmware answered with NaN or infinity";
    case Ending::no_answer:
      return "the controller stopped answering";
    case Ending::rebooted:
      return "it no longer knows that a run is under way";
    case Ending::host_too_late:
      return "the bench fell more than " + timeout + " behind the clock";
    case Ending::recording_failed:
      return "the disk did not keep up";
    default:
      return "";
  }
}

std::string describe_ending(const Result& result) {
  const loop::Outcome& outcome = result.outcome;
  const std::string detail =
      result.ending_detail.empty() ? explain_ending(result) : result.ending_detail;
  const double time_s = result.scenario.timing.time_s(outcome.step);
  return fmt::format("{} {}{}{}", loop::ending_names.at(static_cast<std::size_t>(outcome.ending)),
                     outcome.samples == 0 ? "before the first sample"
                                          : "at " + format_quantity(time_s, Unit::second, 7),
                     detail.empty() ? "" : ": ", detail);
}

/// What was seen to be wrong with the signals, if anything.
std::optional<std::string> signal_failure(const Result& result) {
  if (is_trip(result.outcome.ending)) return describe_ending(result);
  return std::nullopt;
}

/// Against the whole planned run, so that a run cut short is not failed on a few samples.
bool over_budget(const Result& result, std::int64_t missed) {
  const scenario::Scenario& scenario = result.scenario;
  return static_cast<double>(missed) >
         scenario.timing.miss_budget * static_cast<double>(scenario.sample_count());
}

std::string describe_misses(const Result& result, std::string_view who, std::int64_t missed) {
  return fmt::format("{} missed {} of {} deadlines, and timing.miss_budget allows {}", who, missed,
                     result.measurements.timing.samples,
                     format_quantity(result.scenario.timing.miss_budget, Unit::fraction));
}

Judgement judge_disturbed_failure(const Result& result, const std::string& failure,
                                  const std::optional<Judgement>& in_lockstep) {
  if (in_lockstep && in_lockstep->verdict == Verdict::fail) {
    return {Verdict::fail, failure + ". It fails in lockstep too, so the host is not the cause"};
  }
  const bool passed = in_lockstep && in_lockstep->verdict == Verdict::pass;
  return {Verdict::inconclusive,
          fmt::format("{}. But the host or the link missed {} deadlines, and {}", failure,
                      result.measurements.timing.missed_by_bench(),
                      passed ? "the same run passes in lockstep"
                             : "no run in lockstep could show whether that was why")};
}

}  // namespace

bool needs_lockstep_check(const Result& result) {
  const TimingFigures& timing = result.measurements.timing;
  return signal_failure(result) && timing.missed_by_bench() > 0 &&
         !over_budget(result, timing.missed_by(Owner::firmware));
}

Judgement judge(const Result& result, const std::optional<Judgement>& in_lockstep) {
  const TimingFigures& timing = result.measurements.timing;
  const std::optional<std::string> failure = signal_failure(result);
  if (needs_lockstep_check(result)) return judge_disturbed_failure(result, *failure, in_lockstep);
  if (over_budget(result, timing.missed_by(Owner::firmware))) {
    return {Verdict::fail,
            describe_misses(result, "the firmware", timing.missed_by(Owner::firmware))};
  }
  if (failure) return {Verdict::fail, *failure};
  if (result.outcome.ending != Ending::completed) {
    return {Verdict::inconclusive, describe_ending(result)};
  }
  if (timing.samples != result.scenario.sample_count()) {
    return {Verdict::inconclusive, fmt::format("the record is incomplete: it has {} of {} rows",
                                               timing.samples, result.scenario.sample_count())};
  }
  if (over_budget(result, timing.missed())) {
    const bool mostly_host = timing.missed_by(Owner::host) >= timing.missed_by(Owner::link);
    return {
        Verdict::inconclusive,
        describe_misses(result, mostly_host ? "host too late: the run" : "link too slow: the run",
                        timing.missed())};
  }
  return {Verdict::pass, "ran to the end without a trip"};
}

}  // namespace hilbench::analysis
