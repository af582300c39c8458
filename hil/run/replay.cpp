#include "hil/run/replay.hpp"

#include <fmt/format.h>

#include <map>

#include "hil/session/conversation.hpp"
#include "hil/simulation/simulation.hpp"
#include "hil/support/quantity.hpp"

namespace hilbench::run {
namespace {

std::string at_time(double time_s) { return "at " + format_quantity(time_s, Unit::second, 9); }

std::string name_of(signals::Ending ending) {
  return std::string(signals::ending_names.at(static_cast<std::size_t>(ending)));
}

void count_row(Replay& replay, const signals::Row& row, double time_s) {
  if (row.index == replay.rows++) return;
  replay.has_gaps = true;
  replay.uncertain_from_s = replay.uncertain_from_s.value_or(time_s);
}

void feed_firmware(Replay& replay, Recording& recording, const scenario::Scenario& scenario,
                   const session::Channel& channel, session::Session session) {
  session::Conversation conversation(channel, std::move(session), scenario.timing);
  scenario::Timeline timeline(scenario);
  signals::Row row;
  for (std::int64_t step = 0; recording.next(row, step);) {
    const double time_s = scenario.timing.time_s(step);
    count_row(replay, row, time_s);
    timeline.move_to(step);
    conversation.follow(timeline);
    if (!row.sent) continue;
    session::Flight& flight = conversation.open();
    flight.row.sensed = row.sensed;
    const signals::Ending ending = conversation.exchange(flight);
    if (ending != signals::Ending::completed) {
      replay.stopped_by = session::describe_link_failure(ending, "", channel.link);
      return;
    }
    // Where no answer was recorded, the sample may have been lost on its way there or back.
    if (row.doubtful || (std::isnan(row.duty) && !row.applied())) {
      replay.uncertain_from_s = replay.uncertain_from_s.value_or(time_s);
    } else {
      replay.compare(time_s, static_cast<double>(row.duty), static_cast<double>(flight.row.duty));
    }
    conversation.close_oldest();
  }
}

}  // namespace

void Replay::compare(double time_s, double recorded, double replayed) {
  ++compared;
  if (recorded == replayed || (std::isnan(recorded) && std::isnan(replayed))) return;
  const double difference = std::abs(replayed - recorded);
  if (difference > std::abs(worst.replayed - worst.recorded)) worst = {time_s, recorded, replayed};
  if (difference <= tolerance) return;
  if (diverged++ == 0) first = {time_s, recorded, replayed};
}

Judgement Replay::judge(std::optional<std::int64_t> expected_rows) const {
  if (first) {
    const std::string text =
        fmt::format("{} first diverges {}: recorded {:.9g}, replayed {:.9g}", signal,
                    at_time(first->time_s), first->recorded, first->replayed);
    if (first->time_s < uncertain_from_s.value_or(HUGE_VAL)) return {Verdict::fail, text};
    return {Verdict::inconclusive,
            fmt::format("{}. But {} the recording lost a frame or a row, which may be why", text,
                        at_time(*uncertain_from_s))};
  }
  if (!stopped_by.empty()) {
    return {stop_is_failure ? Verdict::fail : Verdict::inconclusive, stopped_by};
  }
  if (compared == 0) return {Verdict::inconclusive, "the recording has nothing to compare"};
  if (has_gaps || rows != expected_rows.value_or(rows)) {
    return {Verdict::inconclusive, fmt::format("the recording is incomplete: it has {} of {} rows",
                                               rows, expected_rows.value_or(rows))};
  }
  return {Verdict::pass, fmt::format("{} matches in all {} rows", signal, compared)};
}

Replay replay_on_firmware(Recording& recording, const scenario::Scenario& scenario,
                          const session::Channel& channel, double tolerance) {
  Replay replay{.signal = "duty", .tolerance = tolerance, .against = "the firmware"};
  try {
    session::Session session = session::start_session(channel, scenario);
    replay.against = session.firmware.name + " " + session.firmware.build;
    replay.notes = session.warnings;
    if (session.firmware.wants_extra && !recording.has_inductor_current()) {
      throw InputError(scenario.origin,
                       "the firmware needs the inductor current, which the capture lacks",
                       "Name its column, as in --column CH3=i_inductor_A");
    }
    feed_firmware(replay, recording, scenario, channel, std::move(session));
    session::end_session(channel.link);
  } catch (const session::HandshakeError& error) {
    replay.stopped_by = session::describe_link_failure(error.ending(), error.what(), channel.link);
  }
  return replay;
}

Replay replay_on_plant(Recording& recording, const scenario::Scenario& scenario,
                       const std::atomic<bool>& stop, double tolerance_V) {
  Replay replay{.signal = "v_out_V", .tolerance = tolerance_V, .against = "the model"};
  simulation::Simulation simulation(scenario);
  // For each step, the newest row whose duty takes effect there.
  std::map<std::int64_t, std::pair<std::int64_t, float>> waiting;
  signals::Row row;
  for (std::int64_t step = 0; recording.next(row, step);) {
    count_row(replay, row, scenario.timing.time_s(step));
    signals::Ending ending = stop ? signals::Ending::interrupted : signals::Ending::completed;
    for (;
         ending == signals::Ending::completed && !waiting.empty() && waiting.begin()->first <= step;
         waiting.erase(waiting.begin())) {
      const auto& [effect_step, answer] = *waiting.begin();
      ending = simulation.advance_to(effect_step);
      simulation.schedule(answer.first, effect_step, static_cast<double>(answer.second));
      simulation.take_due_duties(effect_step);
    }
    if (ending == signals::Ending::completed) ending = simulation.advance_to(step);
    if (ending != signals::Ending::completed) {
      replay.stop_is_failure = is_trip(ending);
      replay.stopped_by =
          name_of(ending) + " " + at_time(scenario.timing.time_s(simulation.step()));
      break;
    }
    replay.compare(scenario.timing.time_s(step), row.output_V, simulation.signals()[0]);
    if (row.applied() && std::isfinite(row.duty)) waiting[row.effect_step] = {row.index, row.duty};
  }
  return replay;
}

}  // namespace hilbench::run
