#include "hil/probe/examiner.hpp"

#include <fmt/format.h>

#include "hil/scenario/reader.hpp"

namespace hilbench::probe {

scenario::Scenario probing_scenario() {
  return scenario::read_scenario(scenario::parse_document(R"(
duration: 1 s
plant: {topology: buck, input_voltage: 24, inductance: 1m, capacitance: 330u, load: {resistance: 60}}
controller: {law: ida-pbc, gain: 1, reference: 12, soft_start: 100 ms}
timing: {sample_period: 100 us}
)",
                                                          "the probe's scenario"));
}

const session::Session& Examiner::start() {
  return session_.emplace(start_session(channel_, scenario_));
}

hb_message Examiner::prepare_sample(int index) {
  const auto sequence = static_cast<std::uint16_t>(index & 0xFF);
  if (session().firmware.wants_extra) {
    const hb_reading extra{sequence, 24, 0.2F};
    send(hb_pack_reading(HB_EXTRA, &extra));
  }
  // Far below the reference at first, which sets off a soft start; then just below it, where an
  // integrator moves at every step and does not saturate.
  const hb_reading sample{sequence, index == 0 ? 5 : 11.9F - 0.01F * static_cast<float>(index % 7),
                          0.2F};
  return hb_pack_reading(HB_SAMPLE, &sample);
}

std::optional<hb_message> Examiner::await_for(unsigned type, std::int64_t time_ns) {
  hb_message reply{};
  const signals::Ending ending = session::Requester(channel_, time_ns, time_ns)
                                     .request([] {},
                                              [&](const hb_message& message) {
                                                reply = message;
                                                return message.type == type;
                                              });
  if (ending == signals::Ending::no_answer) return std::nullopt;
  if (ending != signals::Ending::completed) throw session::HandshakeError(ending, "");
  return reply;
}

std::optional<hb_message> Examiner::await(unsigned type, bool expected) {
  return await_for(type,
                   4 * session().typical_round_trip_ns + (expected ? ns_per_s : 50 * ns_per_ms));
}

void Examiner::pause(std::int64_t time_ns) { await_for(HB_TYPE_COUNT, time_ns); }

hb_answer Examiner::ask(int index, const std::string& if_silent) {
  send(prepare_sample(index));
  const std::optional<hb_message> reply = await(HB_ANSWER);
  if (!reply) throw Fault(if_silent);
  const hb_answer answer = hb_unpack_answer(&*reply);
  if (answer.sequence != (index & 0xFF)) {
    throw Fault(fmt::format(
        "sample {} was answered with sequence number {}. An answer must carry its sample's number",
        index & 0xFF, answer.sequence));
  }
  if ((answer.status & HB_STATUS_NOT_STARTED) != 0) {
    throw Fault("it said 'not started' in the middle of a run. It rebooted, or forgot the run");
  }
  for (std::size_t i = 0; i < session().firmware.log_names.size(); ++i) {
    if (!await(HB_LOG)) throw Fault("it sends fewer logged values than it announced");
  }
  return answer;
}

}  // namespace hilbench::probe
