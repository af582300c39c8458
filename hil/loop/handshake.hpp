#pragma once

#include <stdexcept>
#include <string>
#include <vector>

#include "hil/loop/parameters.hpp"
#include "hil/loop/requester.hpp"

namespace hilbench::loop {

struct Firmware {
  std::string name;
  std::string build;
  int protocol_version = 0;
  unsigned laws = 0;  ///< A bit for each built-in law; 0 if it has a law of its own.
  bool wants_extra = false;
  std::vector<std::string> log_names;
};

/// Firmware that has been greeted, told its parameters and started.
struct Session {
  Firmware firmware;
  Parameters parameters;
  hb_message greeting{};
  std::int64_t typical_round_trip_ns = 0;
  std::vector<std::string> warnings;
};

/// The firmware could not be brought to the start of a run.
class HandshakeError : public std::runtime_error {
 public:
  HandshakeError(Ending ending, const std::string& detail)
      : std::runtime_error(detail), ending_(ending) {}
  [[nodiscard]] Ending ending() const { return ending_; }

 private:
  Ending ending_;
};

/// Throws HandshakeError, or InputError if the scenario asks for what this firmware lacks.
[[nodiscard]] Session start_session(const Channel& channel, const scenario::Scenario& scenario);

/// Adds to `detail` what the link knows of why it closed or fell silent.
[[nodiscard]] std::string explain_link_failure(Ending ending, std::string detail, link::Link& link);
/// The same, after the ending's name.
[[nodiscard]] std::string describe_link_failure(Ending ending, const std::string& detail,
                                                link::Link& link);

/// Tells the firmware that the run is over.
void end_session(link::Link& link) noexcept;

[[nodiscard]] inline std::int64_t timeout_ns(const scenario::Timing& timing) noexcept {
  return std::llround(timing.timeout_s * 1e9);
}

}  // namespace hilbench::loop
