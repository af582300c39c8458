#pragma once

#include <string>
#include <vector>

#include "hil/target/session/requester.hpp"

namespace hilbench::probe {

struct Finding {
  enum class State { ok, fault, not_checked, cut_short };

  std::string check;
  State state = State::ok;
  std::string words;  ///< What was seen, and for a fault, what to do.
};

/// Checks the firmware at the end of a link against the protocol, whatever its control law.
[[nodiscard]] std::vector<Finding> probe_firmware(const session::Channel& channel);

}  // namespace hilbench::probe
