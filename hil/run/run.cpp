#include "hil/run/run.hpp"

#include <sys/utsname.h>

#include "hil/analysis/verdict.hpp"
#include "hil/loop/scheduling.hpp"
#include "hil/run/loop_requirements.hpp"
#include "hil/run/run_folder.hpp"
#include "hil/run/stored_run.hpp"
#include "hil/scenario/signal_plan.hpp"
#include "hil/session/parting.hpp"
#include "hil/session/wire_budget.hpp"
#include "hil/support/cores.hpp"
#include "hil/support/text.hpp"
#include "hil/trace/printed_log.hpp"
#include "hil/trace/recorder.hpp"
#include "hil/trace/trace_writer.hpp"

namespace hilbench::run {
namespace {

using analysis::Result;

/// A killed bench loses no more of its trace than this, and the rows still in flight.
constexpr std::int64_t flush_interval_ns = 100 * ns_per_ms;

bool is_realtime(const scenario::Scenario& scenario) {
  return scenario.timing.mode == scenario::Mode::realtime;
}

std::int64_t period_on_clock_ns(const scenario::Timing& timing) {
  return std::max<std::int64_t>(std::llround(timing.sample_period_s() * timing.time_scale * 1e9),
                                1);
}

/// In real time the ring rides out a disk that stalls for two seconds, and in lockstep a recorder
/// that is slow to wake.
std::size_t ring_rows(const scenario::Scenario& scenario) {
  const std::int64_t rows =
      is_realtime(scenario) ? 2 * ns_per_s / period_on_clock_ns(scenario.timing) : 0;
  return static_cast<std::size_t>(
      std::min(std::clamp<std::int64_t>(rows, 16'384, 262'144), scenario.sample_count()));
}

/// How long the recorder sleeps between its turns. A hypervisor may run it in the loop's place
/// when it wakes, so in real time a turn has few enough rows to fit in the loop's slack.
std::int64_t recorder_nap_ns(const scenario::Scenario& scenario, bool is_watched) {
  constexpr std::int64_t longest_ns = 10 * ns_per_ms;
  if (!is_realtime(scenario)) return is_watched ? longest_ns : 200 * ns_per_us;
  return std::clamp(10 * std::min(period_on_clock_ns(scenario.timing), longest_ns), ns_per_ms,
                    longest_ns);
}

analysis::Host this_host() {
  utsname system{};
  uname(&system);
  return {system.release, system.machine, std::thread::hardware_concurrency()};
}

void fail_recording(Result& result, const std::string& cause) {
  result.outcome.ending = signals::Ending::recording_failed;
  result.ending_detail = cause;
}

/// With no file to write and no deadline, a second thread would only take a core from other runs.
class DirectSink final : public signals::RowSink {
 public:
  explicit DirectSink(analysis::Measurements& measurements) : measurements_(measurements) {}

  Result push(const signals::Row& row) noexcept override {
    measurements_.add(row);
    return Result::taken;
  }
  Result push_piece(const signals::Piece& piece) noexcept override {
    measurements_.add(piece);
    return Result::taken;
  }

 private:
  analysis::Measurements& measurements_;
};

/// What is written while the loop runs; nothing, if the run has no folder.
struct Files {
  std::optional<trace::TraceWriter> trace;
  std::optional<trace::PrintedLog> printed;
  std::int64_t flushed_ns = 0;

  void take_printed() {
    if (printed) printed->take();
  }
  void flush_if_due(bool is_last) {
    take_printed();
    if (!trace || (!is_last && system_clock().now_ns() - flushed_ns < flush_interval_ns)) return;
    trace->flush();
    if (printed) printed->flush();
    flushed_ns = system_clock().now_ns();
  }
};

void close_loop(Result& result, const session::Channel& channel, session::Session session,
                Files& files, const Options& options, Control& control) {
  const scenario::Scenario& scenario = result.scenario;
  std::optional<trace::TraceWriter>& writer = files.trace;
  if (!writer && !is_realtime(scenario)) {
    DirectSink sink(result.measurements);
    loop::Loop loop(scenario, channel, std::move(session), sink);
    result.outcome = drive_in_lockstep(loop);
    return;
  }
  const auto is_recorded = [&](std::int64_t sample) {
    const std::int64_t every = scenario.record_every;
    // A division takes longer than a cell of the trace.
    return writer && every > 0 && (every == 1 || sample % every == 0);
  };
  const auto on_piece = [&](const signals::Piece& piece) {
    if (is_recorded(piece.from_step / scenario.timing.sample_steps)) writer->write(piece);
    result.measurements.add(piece);
  };
  const signals::Slot regulated =
      session.table.find(signals::Kind::plant, signals::regulated_signal()).value();
  if (options.watcher != nullptr) options.watcher->begin(session.table);
  const auto on_row = [&](const signals::Row& row) {
    if (is_recorded(row.index)) writer->write(row);
    files.take_printed();
    result.measurements.add(row);
    if (options.watcher != nullptr) options.watcher->see(row);
    control.time_s.store(scenario.timing.time_s(row.index * scenario.timing.sample_steps),
                         std::memory_order_relaxed);
    control.output_V.store(row.values[regulated], std::memory_order_relaxed);
    control.missed.store(result.measurements.missed(), std::memory_order_relaxed);
  };
  bool has_been_idle = false;
  std::atomic<bool> loop_ended{false};
  const auto on_idle = [&] {
    if (!std::exchange(has_been_idle, true) && is_realtime(scenario)) leave_loop_core();
    files.flush_if_due(loop_ended);
  };
  const link::Traits traits = channel.link.traits();
  const bool gives_way =
      is_realtime(scenario) && !traits.answers_at_once && !traits.called_directly;
  trace::Recorder recorder(
      session.table,
      {ring_rows(scenario), recorder_nap_ns(scenario, options.watcher != nullptr), on_row, on_piece,
       on_idle, gives_way ? std::this_thread::yield : nullptr, options.on_stuck_disk});
  loop::Loop loop(scenario, channel, std::move(session), recorder,
                  options.watcher != nullptr || scenario.endless ? &control.steering : nullptr);
  result.outcome = is_realtime(scenario)
                       ? run_in_real_time(loop, period_on_clock_ns(scenario.timing), result.grants)
                       : drive_in_lockstep(loop);
  loop_ended = true;
  if (const std::string failure = recorder.finish(); !failure.empty()) {
    fail_recording(result, failure);
  }
}

std::optional<session::Session> greet(Result& result, const session::Channel& channel) {
  const link::Traits traits = channel.link.traits();
  try {
    session::Session session = session::start_session(channel, result.scenario);
    // Only now are its extra channels and logged values known, which a remedy must allow for.
    if (const auto warning = session::check_wire_time(result.scenario, traits, session.firmware)) {
      result.warnings.push_back(*warning);
    }
    for (const session::Ignored& ignored : session.ignored) {
      if (ignored.was_meant) throw ignored.error();
      result.warnings.push_back(ignored.origin.text() + ": " + ignored.cause);
    }
    for (const scenario::Requirement& wanted : result.scenario.requirements) {
      if (!wanted.broken_at.empty()) {
        frequency::require_place(session.firmware,
                                 {.broken_at = wanted.broken_at, .origin = wanted.origin});
      }
    }
    result.firmware = session.firmware;
    result.warnings.insert(result.warnings.end(), session.warnings.begin(), session.warnings.end());
    return session;
  } catch (const session::HandshakeError& error) {
    session::check_wire_time(result.scenario, traits, {});
    result.outcome.ending = error.ending();
    result.ending_detail = error.what();
    return std::nullopt;
  }
}

Result execute(const scenario::Scenario& scenario, link::Link& link, const Options& options,
               Control& control) {
  Result result(scenario);
  result.link = options.link_name;
  result.folder = options.folder;
  result.warnings = link.notes();
  result.on_this_host = link.traits().on_this_host;
  result.host = this_host();
  std::optional<Replacement> replacement;
  if (!options.folder.empty()) replacement.emplace(options.folder, run_files, options.overwrite);
  const session::Channel channel{link, system_clock(), control.stop};
  std::optional<session::Session> session = greet(result, channel);
  if (session) {
    if (options.on_greeted) options.on_greeted(session->firmware);
    result.measurements = analysis::Measurements(scenario, session->table, !options.folder.empty());
  }

  try {
    Files files;
    if (replacement) {
      for (const std::string& note : replacement->commit(session.has_value())) {
        result.warnings.push_back(note);
      }
      if (link.printed() != nullptr) {
        files.printed.emplace(*link.printed(), options.folder, scenario.timing);
      }
      write_file(options.folder / trace::scenario_file, Product::scenario, scenario.resolved_yaml);
      files.trace.emplace(options.folder, scenario.timing,
                          session ? session->table : table_of(scenario, {}));
    }
    if (session) {
      close_loop(result, channel, std::move(*session), files, options, control);
    }
    if (files.trace) files.trace->sum_up(result.record);
    link.finish_printing();
    for (const std::string& note :
         files.printed ? files.printed->finish() : std::vector<std::string>{}) {
      result.warnings.push_back(note);
    }
    if (files.printed && result.outcome.ending == signals::Ending::not_modelled) {
      result.ending_detail = printable(files.printed->last_line());
    }
  } catch (const std::system_error& error) {
    fail_recording(result, error.what());
  }

  result.ending_detail =
      session::explain_link_failure(result.outcome.ending, result.ending_detail, link);
  if (result.outcome.lacks_only_logs) result.ending_detail = session::describe_missing_logs(link);
  result.link_counters = link.counters();
  result.requirements = check_requirements(result);
  return result;
}

}  // namespace

Result run_scenario(const scenario::Scenario& scenario, link::Link& link, const Options& options,
                    Control& control) {
  Result result = execute(scenario, link, options, control);
  try {
    settle_scenario(result,
                    options.watcher != nullptr ? options.watcher->final_scenario() : scenario);
  } catch (const std::runtime_error& error) {
    fail_recording(result, error.what());
  }

  if (result.firmware &&
      (result.outcome.ending == signals::Ending::completed || is_trip(result.outcome.ending))) {
    result.of_the_loop =
        check_loop(result.scenario, {link, system_clock(), control.stop}, control.of_the_loop);
    result.requirements = with_the_loop(std::move(result.requirements), result.of_the_loop);
  }
  if (analysis::needs_lockstep_check(result)) {
    scenario::Scenario undisturbed = result.scenario;
    undisturbed.timing.mode = scenario::Mode::lockstep;
    std::erase_if(undisturbed.requirements, [](const auto& wanted) {
      return is_of_timing(wanted.metric) || is_of_the_loop(wanted.metric);
    });
    result.in_lockstep = analysis::judge(execute(undisturbed, link, {}, control)).verdict;
  }
  result.judgement = analysis::judge(result);

  try {
    if (!options.folder.empty()) write_reports(result);
  } catch (const std::system_error& error) {
    fail_recording(result, error.what());
    // It would show a verdict that no longer stands.
    remove_product(options.folder / trace::report_file, Product::page);
    result.judgement = analysis::judge(result);
  }
  return result;
}

}  // namespace hilbench::run
