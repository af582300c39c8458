#include "hil/loop/loop.hpp"

namespace hilbench::loop {
namespace {

constexpr std::int64_t sink_patience_ns = 2 * ns_per_s;
constexpr std::int64_t sink_retry_ns = 200 * ns_per_us;

}  // namespace

Loop::Loop(const scenario::Scenario& scenario, const session::Channel& channel,
           session::Session session, signals::RowSink& sink, Steering* steering)
    : scenario_(scenario),
      channel_(channel),
      sink_(sink),
      steering_(steering),
      simulation_(scenario),
      conversation_(channel, std::move(session), scenario.timing),
      account_(channel.link.traits(), channel.clock.now_ns()) {}

session::Flight* Loop::take_sample() noexcept {
  const std::int64_t step = next_step();
  if (running()) end(simulation_.advance_to(step));
  if (!running() || step == scenario_.duration_steps) return nullptr;
  if (steering_ != nullptr && outcome_.samples > 0 &&
      steering_->finish.load(std::memory_order_relaxed)) {
    return nullptr;
  }
  session::Flight& flight = conversation_.open();
  ++outcome_.samples;
  simulation_.sample(flight.row);
  conversation_.follow(simulation_.timeline());
  if (!simulation_.timeline().faults().empty()) {
    flight.injected = session::inject(simulation_.timeline(), flight.row.index);
    flight.row.injected_fault = flight.injected.any();
  }
  return &flight;
}

std::int64_t Loop::account_for(const session::Flight& flight) noexcept {
  const std::int64_t modelled_ns = channel_.link.modelled_ns();
  if (outcome_.modelled_ns == 0 || modelled_ns < outcome_.modelled_ns) {
    outcome_.modelled_ns = modelled_ns;
  }
  // What a virtual link holds back, the firmware has long since sent.
  return account_.own_ns(
      flight.row, flight.sent_ns + flight.row.round_trip_ns,
      flight.was_queued || flight.row.index + 1 < outcome_.samples || modelled_ns > 0);
}

void Loop::apply(session::Flight& flight, std::int64_t effect_step) noexcept {
  if (flight.injected.answer_lost) return;
  signals::Row& row = flight.row;
  row.effect_step =
      std::max(effect_step, timing().due_step(row.index) + flight.injected.delay_steps);
  if (std::isfinite(row.duty)) {
    simulation_.schedule(row.index, row.effect_step, static_cast<double>(row.duty));
  } else {
    end(signals::Ending::non_finite_duty);
  }
}

void Loop::release_oldest() noexcept {
  emit(conversation_.oldest()->row);
  conversation_.close_oldest();
}

void Loop::emit(const signals::Row& row) noexcept {
  signals::RowSink::Result result = sink_.push(row);
  if (result == signals::RowSink::Result::taken) return;
  // Lockstep has time to wait for the disk. Real time has not, and loses the row.
  const bool realtime = timing().mode == scenario::Mode::realtime;
  const std::int64_t patience_ns = realtime ? 0 : sink_patience_ns;
  for (std::int64_t waited_ns = 0;
       result == signals::RowSink::Result::full && waited_ns < patience_ns;
       waited_ns += sink_retry_ns) {
    channel_.clock.sleep_until(channel_.clock.now_ns() + sink_retry_ns);
    result = sink_.push(row);
  }
  if (result == signals::RowSink::Result::taken) return;
  ++outcome_.lost_rows;
  if (!realtime || result == signals::RowSink::Result::failed)
    end(signals::Ending::recording_failed);
}

void Loop::follow_steering() noexcept {
  if (steering_ == nullptr) return;
  steering_->step.store(simulation_.step(), std::memory_order_release);
  if (const scenario::Event* event = steering_->offered.load(std::memory_order_acquire)) {
    const bool in_time = event->at_step > simulation_.step();
    if (in_time) simulation_.add(*event);
    steering_->taken = in_time;
    steering_->offered = nullptr;
  }
}

signals::Outcome Loop::finish() noexcept {
  session::end_session(channel_.link);
  outcome_.step = simulation_.step();
  outcome_.state = simulation_.state();
  outcome_.preempted_steps = account_.preempted_steps();
  outcome_.repeats = conversation_.repeats();
  outcome_.discards = conversation_.discards();
  return outcome_;
}

}  // namespace hilbench::loop
