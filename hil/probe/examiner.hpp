#pragma once

#include <optional>
#include <stdexcept>

#include "hil/session/handshake.hpp"

namespace hilbench::probe {

/// What is wrong with the firmware, in plain words.
class Fault : public std::runtime_error {
  using std::runtime_error::runtime_error;
};

/// A scenario that any firmware can start. Its soft start gives the reference firmware a state.
[[nodiscard]] scenario::Scenario probing_scenario();

/// Talks to firmware a message at a time, and repeats nothing unless told to.
/// Throws session::HandshakeError if the link fails.
class Examiner {
 public:
  explicit Examiner(const session::Channel& channel) : channel_(channel) {}

  /// Begins a new run.
  const session::Session& start();
  void send(const hb_message& message) { channel_.link.send({&message, 1}); }
  /// Sends what goes before sample `index`, and returns the sample itself.
  hb_message prepare_sample(int index);
  /// Waits long if a reply is `expected`, and briefly if none should come.
  std::optional<hb_message> await(unsigned type, bool expected = true);
  /// Sends sample `index` and returns its answer. Throws Fault, with `if_silent` if there is none.
  hb_answer ask(int index, const std::string& if_silent);
  void pause(std::int64_t time_ns);

  [[nodiscard]] const session::Session& session() const { return session_.value(); }
  [[nodiscard]] link::Link& link() const { return channel_.link; }

 private:
  std::optional<hb_message> await_for(unsigned type, std::int64_t time_ns);

  session::Channel channel_;
  scenario::Scenario scenario_ = probing_scenario();
  std::optional<session::Session> session_;
};

}  // namespace hilbench::probe
