#pragma once

#include <optional>
#include <stdexcept>

#include "hil/session/handshake.hpp"
#include "protocol/hb_target.h"

namespace hilbench::probe {

/// What is wrong with the firmware, in plain words.
class Fault : public std::runtime_error {
  using std::runtime_error::runtime_error;
};

/// Why a check can say nothing of this firmware or link.
class NotApplicable : public std::runtime_error {
  using std::runtime_error::runtime_error;
};

/// A scenario that any firmware can start. Its soft start gives the reference firmware a state.
[[nodiscard]] scenario::Scenario probing_scenario();

/// An answer in all its parts.
struct Answer {
  std::uint16_t status = 0;
  std::vector<float> duties;  ///< For each PWM; HB_OFF where it is off.
};

/// Talks to firmware a message at a time, and repeats nothing unless told to.
/// Throws session::HandshakeError if the link fails.
class Examiner {
 public:
  explicit Examiner(const session::Channel& channel) : channel_(channel) {}

  /// Begins a new run.
  const session::Session& start(scenario::Scenario scenario = probing_scenario());
  void send(const hb_message& message) { channel_.link.send({&message, 1}); }
  void send(std::span<const hb_message> messages) { channel_.link.send(messages); }
  [[nodiscard]] std::vector<hb_message> frames_of(int index) const;
  /// Waits long if a reply is `expected`, and briefly if none should come.
  std::optional<hb_message> await(unsigned type, bool expected = true);
  /// Sends sample `index` and returns its answer. Throws Fault, with `if_silent` if there is none.
  Answer ask(int index, const std::string& if_silent);
  /// The same for a sample that has been sent.
  Answer collect(int index, const std::string& if_silent);
  /// Four characters of a text, or a number.
  std::uint32_t read_four(std::uint16_t kind, std::uint16_t index, std::uint16_t offset);
  /// Returns the result in its ACK.
  unsigned set(int index, std::uint16_t number, float value);
  void pause(std::int64_t time_ns);

  [[nodiscard]] const session::Session& session() const { return session_.value(); }
  [[nodiscard]] link::Link& link() const { return channel_.link; }

 private:
  std::optional<hb_message> await_for(unsigned types,
                                      std::int64_t time_ns);  ///< A bit for each type.
  void check_belonging(const hb_message& reply, int index) const;
  [[nodiscard]] std::int64_t patience_ns(bool expected) const;

  session::Channel channel_;
  scenario::Scenario scenario_ = probing_scenario();
  std::optional<session::Session> session_;
};

}  // namespace hilbench::probe
