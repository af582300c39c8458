// The loop itself, and what both modes share. real_time.cpp holds the waiting and the deadlines.
#include "hil/loop/loop.hpp"

namespace hilbench::loop {
namespace {

/// Lets the first sample be waited for like any other.
constexpr std::int64_t lead_in_ns = ns_per_ms;
constexpr std::int64_t sink_patience_ns = 2 * ns_per_s;
constexpr std::int64_t sink_retry_ns = 200 * ns_per_us;

}  // namespace

Loop::Loop(const scenario::Scenario& scenario, const Channel& channel, Session session,
           RowSink& sink, Steering* steering)
    : scenario_(scenario),
      timing_(scenario.timing),
      realtime_(timing_.mode == scenario::Mode::realtime),
      ns_per_step_(timing_.time_s(1) * timing_.time_scale * 1e9),
      traits_(channel.link.traits()),
      channel_(channel),
      sink_(sink),
      steering_(steering),
      simulation_(scenario),
      conversation_(channel, std::move(session), timing_),
      listener_(channel) {}

Outcome Loop::run(const Pacing& pacing) noexcept {
  now_ns_ = channel_.clock.now_ns();
  start_ns_ = last_sent_ns_ = now_ns_ + (realtime_ ? lead_in_ns : 0);
  listener_.begin(pacing, now_ns_);
  for (std::int64_t next_step = 0; running(); next_step += timing_.sample_steps) {
    const std::int64_t step = std::min(next_step, scenario_.duration_steps);
    if (realtime_) wait_for(step);
    if (running()) end(simulation_.advance_to(step));
    if (!running() || step == scenario_.duration_steps) break;
    if (steering_ != nullptr && outcome_.samples > 0 &&
        steering_->finish.load(std::memory_order_relaxed)) {
      break;
    }
    take_sample();
    release_rows(false);
    if (steering_ != nullptr) follow_steering();
  }
  outcome_.elapsed_ns =
      std::max<std::int64_t>(channel_.clock.now_ns() - start_ns_ + outcome_.slipped_ns, 0);
  outcome_.spin_ns = std::min(listener_.spin_ns(), clock_time_ns(timing_.sample_steps) - start_ns_);
  if (realtime_ && (running() || is_trip(outcome_.ending))) await_last_answers();
  release_rows(true);
  end_session(channel_.link);

  outcome_.step = simulation_.step();
  outcome_.state = simulation_.state();
  outcome_.repeats = conversation_.repeats();
  outcome_.discards = conversation_.discards();
  return outcome_;
}

void Loop::end(Ending ending) noexcept {
  if (running()) outcome_.ending = ending;
}

/// Always counted from the start, never from the previous sample, so the schedule cannot drift.
std::int64_t Loop::clock_time_ns(std::int64_t step) const noexcept {
  return start_ns_ + std::llrint(static_cast<double>(step) * ns_per_step_);
}

std::int64_t Loop::due_step(std::int64_t index) const noexcept {
  return index * timing_.sample_steps + timing_.delay_steps;
}

std::int64_t Loop::due_by(std::int64_t step) const noexcept {
  if (step < timing_.delay_steps) return -1;
  return std::min((step - timing_.delay_steps) / timing_.sample_steps, outcome_.samples - 1);
}

void Loop::take_sample() noexcept {
  Flight& flight = conversation_.open();
  ++outcome_.samples;
  simulation_.sample(flight.row);
  conversation_.follow(simulation_.timeline());
  if (!simulation_.timeline().faults().empty()) {
    flight.injected = inject(simulation_.timeline(), flight.row.index);
    flight.row.injected_fault = flight.injected.any();
  }
  if (realtime_) {
    now_ns_ = channel_.clock.now_ns();
    flight.row.lateness_ns = now_ns_ - clock_time_ns(simulation_.step());
    conversation_.post(flight, now_ns_);
    slip_if_behind(flight.row);
    watch_for_trouble(flight.row.lateness_ns);
  } else {
    // Waiting at once gives the same signals as waiting at the deadline, and a lost sample can
    // be repeated before a later one has stepped the controller.
    end(conversation_.exchange(flight));
    if (flight.answered) apply(flight, due_step(flight.row.index));
  }
}

void Loop::follow_steering() noexcept {
  steering_->step.store(simulation_.step(), std::memory_order_release);
  if (const scenario::Event* event = steering_->offered.load(std::memory_order_acquire)) {
    const bool in_time = event->at_step > simulation_.step();
    if (in_time) simulation_.add(*event);
    steering_->taken = in_time;
    steering_->offered = nullptr;
  }
  if (realtime_ || !steering_->paced) return;
  now_ns_ = channel_.clock.now_ns();
  // What a slow link has lost is not made up in a rush.
  pace_lag_ns_ =
      std::max(pace_lag_ns_, now_ns_ - clock_time_ns(simulation_.step()) - longest_wait_ns);
  const std::int64_t until_ns = clock_time_ns(simulation_.step()) + pace_lag_ns_;
  for (; now_ns_ < until_ns - ns_per_ms && !channel_.stop; now_ns_ = channel_.clock.now_ns()) {
    channel_.clock.sleep_until(std::min(until_ns, now_ns_ + longest_wait_ns));
  }
}

void Loop::apply(Flight& flight, std::int64_t effect_step) noexcept {
  if (flight.injected.answer_lost) return;
  Row& row = flight.row;
  row.effect_step = std::max(effect_step, due_step(row.index) + flight.injected.delay_steps);
  if (std::isfinite(row.duty)) {
    simulation_.schedule(row.index, row.effect_step, static_cast<double>(row.duty));
  } else {
    end(Ending::non_finite_duty);
  }
}

void Loop::release_rows(bool all) noexcept {
  while (Flight* flight = conversation_.oldest()) {
    if (!all && !conversation_.complete(*flight) && !(realtime_ && given_up(*flight))) return;
    if (realtime_ && !flight->answered && flight->injected.reaches_firmware()) {
      judge_unanswered(flight->row);
    }
    if (realtime_) stop_if_missed(flight->row);
    last_owner_ = flight->row.missed;
    emit(flight->row);
    conversation_.close_oldest();
  }
}

void Loop::emit(const Row& row) noexcept {
  RowSink::Result result = sink_.push(row);
  if (result == RowSink::Result::taken) return;
  // Lockstep has time to wait for the disk. Real time has not, and loses the row.
  const std::int64_t patience_ns = realtime_ ? 0 : sink_patience_ns;
  for (std::int64_t waited_ns = 0; result == RowSink::Result::full && waited_ns < patience_ns;
       waited_ns += sink_retry_ns) {
    channel_.clock.sleep_until(channel_.clock.now_ns() + sink_retry_ns);
    result = sink_.push(row);
  }
  if (result == RowSink::Result::taken) return;
  ++outcome_.lost_rows;
  if (!realtime_ || result == RowSink::Result::failed) end(Ending::recording_failed);
}

}  // namespace hilbench::loop
