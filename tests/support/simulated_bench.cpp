#include "tests/support/simulated_bench.hpp"

#include <random>

namespace hilbench::test {

SimulatedBench::SimulatedBench() { start(hb_reference_application(&reference_)); }
SimulatedBench::SimulatedBench(const hb_application& application) { start(application); }

void SimulatedBench::start(const hb_application& application) {
  const auto reply = [](void* context, const hb_message* message) {
    auto& bench = *static_cast<SimulatedBench*>(context);
    hb_message sent = *message;
    if (sent.type == HB_ANSWER) {
      hb_answer answer = hb_unpack_answer(message);
      const auto now = [nth = bench.answers_++](const auto& time_ns) {
        return time_ns ? time_ns(nth) : 0;
      };
      const std::int64_t work_ns = bench.execution_ns + now(bench.more_work_ns);
      const std::int64_t taken_ns = now(bench.preemption_ns);
      const std::int64_t step_ns = work_ns + taken_ns + now(bench.absence_ns);
      answer.execution_units =
          static_cast<std::uint16_t>(std::min<std::int64_t>(step_ns / 250, HB_EXECUTION_MAX));
      sent = hb_pack_answer(&answer);
      bench.firmware_ns_ += step_ns;
      if (bench.is_local) {
        bench.unbooked_.emplace(bench.firmware_ns_,
                                Usage{work_ns, taken_ns + bench.waits_beside_step_ns});
      }
    }
    bench.travel(sent, bench.firmware_ns_, bench.to_bench_);
  };
  const auto ticks = [](void* context) {
    return static_cast<std::uint32_t>(static_cast<SimulatedBench*>(context)->firmware_ns_ /
                                      ns_per_us);
  };
  const hb_io io{this, reply, ticks, 1};
  hb_target_init(&target_, &application, &io);
}

void SimulatedBench::reboot() { start(hb_application(target_.application)); }

void SimulatedBench::alter(unsigned type, int nth, const Fate& fate) {
  fate_of = [this, type, nth, fate, seen = 0, others = fate_of](const hb_message& message,
                                                                std::int64_t sample) mutable {
    const Fate usual = others ? others(message, sample) : Fate{transit_ns};
    return message.type == type && seen++ == nth ? fate : usual;
  };
}

void SimulatedBench::lose(double share, unsigned seed, const std::set<unsigned>& types) {
  fate_of = [this, share, types, random = std::mt19937(seed)](const hb_message& message,
                                                              std::int64_t /*sample*/) mutable {
    const bool is_at_risk = types.empty() || types.contains(message.type);
    return is_at_risk && std::bernoulli_distribution(share)(random) ? Fate{} : Fate{transit_ns};
  };
}

void SimulatedBench::travel(const hb_message& message, std::int64_t from_ns,
                            std::multimap<std::int64_t, hb_message>& queue) const {
  if (!fate_of) {
    queue.emplace(from_ns + transit_ns, message);
    return;
  }
  for (const std::int64_t time_ns : fate_of(message, samples_ - 1)) {
    queue.emplace(from_ns + time_ns, message);
  }
}

void SimulatedBench::sleep_until(std::int64_t time_ns) noexcept {
  now_ns_ = std::max(now_ns_, time_ns);
  if (stalls_ns.empty() || first_sample_ns < 0) return;
  const auto [after_ns, length_ns] = *stalls_ns.begin();
  if (now_ns_ < first_sample_ns + after_ns) return;
  now_ns_ = std::max(now_ns_, first_sample_ns + after_ns + length_ns);
  stalls_ns.erase(stalls_ns.begin());
}

void SimulatedBench::send(std::span<const hb_message> messages) noexcept {
  for (const hb_message& message : messages) {
    if ((message.type == HB_SAMPLE || message.type == HB_READING) &&
        hb_sequence_of(&message) != last_sequence_) {
      last_sequence_ = hb_sequence_of(&message);
      last_sample_ns = now_ns_;
      if (samples_++ == 0) first_sample_ns = now_ns_;
    }
    if (samples_ > spins_from && spinning_since_ns_ == 0) spinning_since_ns_ = now_ns_;
    if (spinning_since_ns_ == 0) travel(message, now_ns_, to_firmware_);
  }
}

void SimulatedBench::run_firmware_until(std::int64_t time_ns) {
  while (!to_firmware_.empty() && to_firmware_.begin()->first <= time_ns) {
    const auto arrival = to_firmware_.extract(to_firmware_.begin());
    firmware_ns_ = std::max(firmware_ns_, arrival.key());
    if (notices_silence) hb_target_poll(&target_);
    hb_target_receive(&target_, &arrival.mapped());
    if (!to_bench_.empty()) {
      time_ns = std::min(time_ns, std::max(now_ns_, to_bench_.begin()->first));
    }
  }
}

link::Received SimulatedBench::receive(hb_message& message, std::int64_t deadline_ns) noexcept {
  if (now_ns_ >= unplugged_at_ns) return link::Received::closed;
  const auto next_ns = [&] {
    return std::max(
        now_ns_, to_bench_.empty() ? deadline_ns : std::min(deadline_ns, to_bench_.begin()->first));
  };
  run_firmware_until(next_ns());
  sleep_until(next_ns());
  run_firmware_until(now_ns_);
  if (to_bench_.empty() || to_bench_.begin()->first > now_ns_) return link::Received::nothing;
  message = to_bench_.extract(to_bench_.begin()).mapped();
  return link::Received::message;
}

link::Traits SimulatedBench::traits() const {
  return {.on_this_host = is_local,
          .message_ns = stated_message_ns,
          .is_through_can = is_through_can,
          .start_up_ns = start_up_ns,
          .program = is_local ? as_program_ : nullptr,
          .is_users_program = is_local};
}

link::LocalProgram::Usage SimulatedBench::usage() noexcept {
  for (; !unbooked_.empty() && unbooked_.begin()->first <= now_ns_;
       unbooked_.erase(unbooked_.begin())) {
    usage_.ran_ns += unbooked_.begin()->second.ran_ns;
    usage_.waited_ns += unbooked_.begin()->second.waited_ns;
  }
  return {usage_.ran_ns + (spinning_since_ns_ > 0 ? now_ns_ - spinning_since_ns_ : 0),
          usage_.waited_ns};
}

signals::RowSink::Result SimulatedBench::push(const signals::Row& row) noexcept {
  if (on_row) {
    on_row(row);
  } else {
    rows.emplace_back(row, table);
  }
  return Result::taken;
}

signals::RowSink::Result SimulatedBench::push_piece(const signals::Piece& piece) noexcept {
  if (on_piece) on_piece(piece);
  return Result::taken;
}

signals::Outcome SimulatedBench::run(const scenario::Scenario& scenario) {
  const session::Channel channel{*this, *this, stop};
  const session::Session session = start_session(channel, scenario);
  table = session.table;
  loop::Loop loop(scenario, channel, session, *this);
  return drive(loop, pacing);
}

std::vector<double> signals_of(const std::vector<NamedRow>& rows) {
  std::vector<double> signals;
  for (const NamedRow& row : rows) {
    signals.insert(signals.end(), {row.output_V, row.inductor_A, row.load_A, row.reference_V,
                                   static_cast<double>(row.duty)});
  }
  return signals;
}

std::vector<NamedRow> rows_of(const scenario::Scenario& scenario) {
  SimulatedBench bench;
  bench.run(scenario);
  return std::move(bench.rows);
}

}  // namespace hilbench::test
