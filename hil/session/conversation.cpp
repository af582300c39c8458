#include "hil/session/conversation.hpp"

#include <utility>

namespace hilbench::session {
namespace {

/// While the window is full, how often the newest sample is repeated to find the link again.
constexpr std::int64_t probe_interval_ns = 10 * ns_per_ms;
/// One in this many is timed, and looks for a request to stop.
constexpr std::int64_t timed_direct_calls = 64;

}  // namespace

Conversation::Conversation(const Channel& channel, Session session, const scenario::Timing& timing)
    : channel_(channel),
      session_(std::move(session)),
      requester_(channel, timeout_ns(timing), 2 * ns_per_ms + 6 * session_.typical_round_trip_ns),
      all_logs_((1U << session_.firmware.log_names.size()) - 1),
      called_directly_(channel.link.traits().called_directly),
      capacity_(timing.mode == scenario::Mode::realtime ? 1024 : 2),
      flights_(static_cast<std::size_t>(capacity_)),
      outgoing_(session_.parameters.slots().size() + 3) {}

Flight& Conversation::open() noexcept {
  Flight& flight = flight_at(opened_);
  flight = {};
  flight.row.index = opened_++;
  return flight;
}

void Conversation::close_oldest() noexcept { settle_doubts_up_to(closed_++); }

void Conversation::follow(const scenario::Timeline& timeline) noexcept {
  if (std::exchange(revision_, timeline.revision()) == timeline.revision()) return;
  to_tell_ |= session_.parameters.update(timeline.now());
}

void Conversation::number(Flight& flight) noexcept {
  flight.sequence = static_cast<std::uint16_t>(sent_++ & 0xFF);
  index_by_sequence_[flight.sequence] = flight.row.index;
  sent_damaged_[flight.sequence] = flight.injected.sample_damaged;
  if (flight.injected.reaches_firmware()) {
    flight.told = flight.unconfirmed = std::exchange(to_tell_, {});
  }
  flight.was_queued = unanswered_++ > 0;
}

/// Carries out a fault that keeps the sample from the firmware, if there is one.
bool Conversation::withhold(Flight& flight) noexcept {
  if (flight.injected.reaches_firmware()) {
    newest_for_firmware_ = flight.row.index;
    return false;
  }
  flight.row.sent = false;
  // It uses up a number, as a real loss would, while that leaves room for what follows.
  if (unanswered_ >= HB_SEQUENCE_WINDOW / 4) return true;
  number(flight);
  if (!flight.injected.sample_lost) {
    const hb_reading sample{flight.sequence, flight.row.sensed.output_V, flight.row.sensed.load_A};
    channel_.link.send_damaged(hb_pack_reading(HB_SAMPLE, &sample));
  }
  return true;
}

void Conversation::send(const Flight& flight, const SlotSet& changes, bool with_sample) noexcept {
  std::size_t count = 0;
  if (changes.any()) {
    const std::vector<Parameters::Slot>& slots = session_.parameters.slots();
    for (std::size_t i = 0; i < slots.size(); ++i) {
      const hb_value value{flight.sequence, slots[i].number, HB_OK, slots[i].value};
      if (changes[i]) outgoing_[count++] = hb_pack_value(HB_SET, &value);
    }
  }
  const signals::Sensed& sensed = flight.row.sensed;
  if (with_sample && session_.firmware.wants_extra) {
    const hb_reading extra{flight.sequence, sensed.input_V, sensed.inductor_A};
    outgoing_[count++] = hb_pack_reading(HB_EXTRA, &extra);
  }
  if (with_sample) {
    const hb_reading sample{flight.sequence, sensed.output_V, sensed.load_A};
    outgoing_[count++] = hb_pack_reading(HB_SAMPLE, &sample);
    if (flight.injected.sample_repeated) outgoing_[count++] = hb_pack_reading(HB_SAMPLE, &sample);
  }
  channel_.link.send({outgoing_.data(), count});
}

signals::Ending Conversation::exchange(Flight& flight) noexcept {
  if (withhold(flight)) {
    return channel_.stop.load(std::memory_order_relaxed) ? signals::Ending::interrupted
                                                         : signals::Ending::completed;
  }
  number(flight);
  signals::Ending ending = signals::Ending::completed;
  // One change at a time, and all before the sample: firmware must not step without them, and a
  // burst could overrun its receiver in the same place at every attempt.
  for (std::size_t slot = 0; flight.unconfirmed.any() && ending == signals::Ending::completed;
       ++slot) {
    if (!flight.unconfirmed[slot]) continue;
    ending = requester_.request([&] { send(flight, SlotSet().set(slot), false); },
                                [&](const hb_message& message) {
                                  take(message);
                                  return trouble_ != signals::Ending::completed ||
                                         !flight.unconfirmed[slot];
                                });
    if (trouble_ != signals::Ending::completed) return trouble_;
  }
  if (ending != signals::Ending::completed) return ending;

  // A direct call has answered when it returns, and timing it would cost more than the call.
  if (called_directly_ && flight.row.index % timed_direct_calls != 0) {
    send(flight, {}, true);
    for (hb_message message;
         !complete(flight) && channel_.link.receive(message, 0) == link::Received::message;) {
      take(message);
    }
    if (complete(flight)) return trouble_;
  }
  flight.sent_ns = channel_.clock.now_ns();
  ending = requester_.request([&] { send(flight, {}, true); },
                              [&](const hb_message& message) {
                                if (take(message) == &flight) {
                                  flight.row.round_trip_ns =
                                      channel_.clock.now_ns() - flight.sent_ns;
                                }
                                return trouble_ != signals::Ending::completed || complete(flight);
                              });
  return trouble_ != signals::Ending::completed ? trouble_ : ending;
}

void Conversation::post(Flight& flight, std::int64_t now_ns) noexcept {
  flight.sent_ns = now_ns;
  if (withhold(flight)) return;
  if (unanswered_ < HB_SEQUENCE_WINDOW) {
    number(flight);
    send(flight, flight.told, true);
    if (unanswered_ == HB_SEQUENCE_WINDOW) newest_sent_ = flight;
    return;
  }
  // One more, and an 8-bit sequence number could be taken for an older one.
  flight.row.sent = false;
  if (now_ns - newest_sent_.sent_ns >= probe_interval_ns) {
    newest_sent_.sent_ns = now_ns;
    send(newest_sent_, {}, true);
  }
}

Flight* Conversation::take(const hb_message& message) noexcept {
  const std::uint16_t sequence = hb_sequence_of(&message);
  int age = -hb_sequence_distance(sequence, static_cast<std::uint16_t>((sent_ - 1) & 0xFF));
  if (age >= sent_) age = -1;
  Flight* flight = age < 0 ? nullptr : find(index_by_sequence_[sequence]);
  if (message.type == HB_ANSWER) return take_answer(message, age, flight);

  const hb_value value = hb_unpack_value(&message);
  if (message.type == HB_ACK && value.result == HB_NOT_GREETED)
    trouble_ = signals::Ending::rebooted;
  if (flight == nullptr) return nullptr;
  if (message.type == HB_ACK) confirm(value, *flight);
  if (message.type == HB_LOG && value.number < session_.firmware.log_names.size()) {
    flight->row.logs[value.number] = value.value;
    flight->logs_heard |= 1U << value.number;
  }
  return nullptr;
}

Flight* Conversation::take_answer(const hb_message& message, int age, Flight* flight) noexcept {
  const hb_answer answer = hb_unpack_answer(&message);
  if ((answer.status & HB_STATUS_NOT_STARTED) != 0) {
    trouble_ = signals::Ending::rebooted;
    return nullptr;
  }
  if (age >= 0 && sent_damaged_[answer.sequence]) {
    trouble_ = signals::Ending::damaged_frame_accepted;
    return nullptr;
  }
  if (age >= 0) unanswered_ = std::min<std::int64_t>(unanswered_, age);
  if (flight == nullptr || flight->answered) {
    ++(flight == nullptr ? discards_.stale : discards_.repeated);
    return nullptr;
  }
  signals::Row& row = flight->row;
  flight->answered = true;
  row.duty = answer.duty;
  row.status = answer.status;
  if (answer.execution_units != HB_EXECUTION_UNKNOWN) {
    row.execution_ns = answer.execution_units * ns_per_us / HB_EXECUTION_UNITS_PER_US;
  }
  newest_answered_ = std::max(newest_answered_, row.index);
  settle_doubts_up_to(row.index);
  return flight;
}

void Conversation::confirm(const hb_value& ack, Flight& flight) noexcept {
  if (ack.result != HB_OK && ack.result != HB_UNKNOWN_PARAMETER) return;
  const std::vector<Parameters::Slot>& slots = session_.parameters.slots();
  for (std::size_t i = 0; i < slots.size(); ++i) {
    if (slots[i].number == ack.number) flight.unconfirmed[i] = false;
  }
}

/// An acknowledgement precedes its sample's answer. One that is missing by then is taken as lost,
/// and every answer is in doubt until a repeat of the change has been acknowledged.
void Conversation::settle_doubts_up_to(std::int64_t index) noexcept {
  for (; doubts_settled_ <= index; ++doubts_settled_) {
    Flight& flight = flight_at(doubts_settled_);
    in_doubt_ = (in_doubt_ & ~flight.told) | flight.unconfirmed;
    flight.row.doubtful = in_doubt_.any();
    to_tell_ |= in_doubt_;
  }
}

}  // namespace hilbench::session
