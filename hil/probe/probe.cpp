#include "hil/probe/probe.hpp"

#include <fmt/format.h>

#include "hil/probe/examiner.hpp"

namespace hilbench::probe {
namespace {

using State = Finding::State;

constexpr int compared_samples = 20;
constexpr const char* unanswered = "a sample was not answered within a second";

/// Each check starts a new run, and returns what it saw or throws Fault.
class Checks {
 public:
  explicit Checks(Examiner& examiner) : examiner_(examiner) {}

  std::string answers() {
    for (int index = 0; index < compared_samples; ++index) {
      const float duty = examiner_.ask(index, unanswered).duty;
      if (!std::isfinite(duty) || duty < 0 || duty > 1) {
        throw Fault(
            fmt::format("it answered with a duty of {}. A duty is a fraction from 0 to 1", duty));
      }
      duties_.push_back(duty);
    }
    return "each sample is answered with its number and a duty from 0 to 1";
  }

  std::string new_run() {
    expect_same_duties(
        [](int /*index*/) {},
        "the same samples gave other duties in a second run. Reset all state when a run starts");
    return "a new run starts from the same state";
  }

  std::string repeats() {
    const char* stepped_twice =
        "a repeated sample stepped the controller again. Send the stored answer instead";
    expect_same_duties(
        [&](int index) {
          const hb_answer again = examiner_.ask(
              index, "a repeated sample was not answered. Send the stored answer again");
          if (again.duty != duty_at(index)) throw Fault(stepped_twice);
        },
        stepped_twice);
    return "a repeated sample gets the same answer, with no second step";
  }

  std::string repeated_greeting() {
    expect_same_duties(
        [&](int /*index*/) {
          examiner_.send(examiner_.session().greeting);
          if (!examiner_.await(HB_WELCOME)) throw Fault("a repeated greeting was not answered");
        },
        "a repeated greeting reset the controller. Reset only when the session number changes");
    return "it is answered and resets nothing";
  }

  std::string wrap_around() {
    for (int index = 0; index < 260; ++index) {
      examiner_.ask(index, index < 256 ? unanswered
                                       : "it stopped answering when the sequence number went from "
                                         "255 to 0. Compare numbers modulo 256");
    }
    examiner_.ask(259 + HB_SEQUENCE_WINDOW,
                  "it does not answer after lost samples. Accept any number up to 127 ahead");
    return "the sequence number may wrap and skip";
  }

  std::string stale_samples() {
    for (int index = 0; index < 5; ++index) examiner_.ask(index, unanswered);
    examiner_.send(examiner_.prepare_sample(2));
    if (examiner_.await(HB_ANSWER, false)) {
      throw Fault("it answered a sample older than its last. Ignore those");
    }
    return "an old sample is ignored";
  }

  std::string corrupt_frames() {
    examiner_.ask(0, unanswered);
    if (!examiner_.link().send_damaged(examiner_.prepare_sample(1))) return "";
    if (examiner_.await(HB_ANSWER, false)) {
      throw Fault("it answered a damaged frame. Check the CRC on a UART, and the length on CAN");
    }
    examiner_.ask(
        1, "it does not answer the frame after a damaged one. Start afresh at each zero octet");
    return "a damaged frame is dropped, and the next is read";
  }

  std::string parameters() {
    examiner_.ask(0, unanswered);
    const hb_value unheard_of{1, 0xFFFE, HB_OK, 1};
    examiner_.send(hb_pack_value(HB_SET, &unheard_of));
    const std::optional<hb_message> reply = examiner_.await(HB_ACK);
    if (!reply) throw Fault("a parameter sent during a run was not acknowledged");
    if (hb_unpack_value(&*reply).result != HB_UNKNOWN_PARAMETER) {
      throw Fault(
          "it does not refuse a parameter that it cannot know, so a typing error would go unseen");
    }
    return "an unknown parameter is refused";
  }

  std::string silence() {
    if (examiner_.link().traits().called_directly) return "";
    examiner_.ask(0, unanswered);
    const hb_hello hello = hb_unpack_hello(&examiner_.session().greeting);
    examiner_.pause(3 * ns_per_ms * hello.silence_ms);
    const hb_answer answer = examiner_.ask(1, "it does not answer after a pause");
    if ((answer.status & HB_STATUS_WAS_SILENT) == 0) {
      throw Fault(
          fmt::format("it did not go to its safe duty after {} ms of silence. Give it a tick "
                      "counter, and call hb_target_poll()",
                      hello.silence_ms));
    }
    return "it reports going to its safe duty, and then carries on";
  }

  std::string stop() {
    session::end_session(examiner_.link());
    examiner_.send(examiner_.prepare_sample(0));
    const std::optional<hb_message> reply = examiner_.await(HB_ANSWER);
    if (!reply || (hb_unpack_answer(&*reply).status & HB_STATUS_NOT_STARTED) == 0) {
      throw Fault(
          "outside a run it does not answer 'not started', so a reboot could not be recognised");
    }
    return "outside a run it answers 'not started'";
  }

 private:
  [[nodiscard]] float duty_at(int index) const {
    return duties_.at(static_cast<std::size_t>(index));
  }

  template <typename Disturb>
  void expect_same_duties(const Disturb& disturb, const char* otherwise) {
    for (int index = 0; index < compared_samples; ++index) {
      if (examiner_.ask(index, unanswered).duty != duty_at(index)) throw Fault(otherwise);
      disturb(index);
    }
  }

  Examiner& examiner_;
  std::vector<float> duties_;
};

struct Check {
  const char* name;
  std::string (Checks::*run)();
  std::string_view builds_on;  ///< The check whose failure would make this one mislead.
};

constexpr std::array<Check, 10> all_checks{
    {{"answers", &Checks::answers, "greeting"},
     {"new run", &Checks::new_run, "answers"},
     {"repeats", &Checks::repeats, "new run"},
     {"repeated greeting", &Checks::repeated_greeting, "new run"},
     {"wrap-around", &Checks::wrap_around, "answers"},
     {"stale samples", &Checks::stale_samples, "answers"},
     {"corrupt frames", &Checks::corrupt_frames, "answers"},
     {"parameters", &Checks::parameters, "answers"},
     {"silence", &Checks::silence, "answers"},
     {"stop", &Checks::stop, "answers"}}};

template <typename Action>
Finding attempt(const char* name, link::Link& link, const Action& action) {
  try {
    const std::string seen = action();
    if (seen.empty()) return {name, State::not_checked, "does not apply to this link"};
    return {name, State::ok, seen};
  } catch (const Fault& fault) {
    return {name, State::fault, fault.what()};
  } catch (const session::HandshakeError& error) {
    if (error.ending() == signals::Ending::interrupted ||
        error.ending() == signals::Ending::firmware_starved) {
      return {name, State::cut_short, session::describe_link_failure(error.ending(), "", link)};
    }
    return {name, State::fault,
            *error.what() != 0 ? session::explain_link_failure(error.ending(), error.what(), link)
                               : session::describe_link_failure(error.ending(), "", link)};
  }
}

}  // namespace

std::vector<Finding> probe_firmware(const session::Channel& channel) {
  Examiner examiner(channel);
  std::vector<Finding> findings{attempt("greeting", channel.link, [&] {
    const signals::Firmware& firmware = examiner.start().firmware;
    return fmt::format("{} {}, protocol version {}", firmware.name, firmware.build,
                       firmware.protocol_version);
  })};
  Checks checks(examiner);
  for (const Check& check : all_checks) {
    const bool can_run = std::any_of(findings.begin(), findings.end(), [&](const Finding& earlier) {
      return earlier.check == check.builds_on && earlier.state == State::ok;
    });
    findings.push_back(can_run ? attempt(check.name, channel.link,
                                         [&] {
                                           examiner.start();
                                           return (checks.*check.run)();
                                         })
                               : Finding{check.name, State::not_checked,
                                         fmt::format("needs '{}' to pass", check.builds_on)});
  }
  session::end_session(channel.link);
  return findings;
}

}  // namespace hilbench::probe
