#pragma once

#include <vector>

#include "hil/core/signals/outcome.hpp"
#include "hil/target/session/parameters.hpp"

namespace hilbench::session {

/// A setting of the controller that can have no effect on this firmware.
struct Ignored {
  Origin origin;
  std::string cause;
  std::string remedy;
  /// Otherwise it may be left over from another law, or only describe the firmware.
  bool was_meant = false;

  [[nodiscard]] InputError error() const { return {origin, cause, remedy}; }
};

/// `parameters` have been offered to the firmware.
[[nodiscard]] std::vector<Ignored> find_ignored(const scenario::Scenario& scenario,
                                                const signals::Firmware& firmware,
                                                const Parameters& parameters);

}  // namespace hilbench::session
