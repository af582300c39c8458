#pragma once

#include "hil/target/session/handshake.hpp"

namespace hilbench::session {

/// What each sample costs on a wire, with no allowance for the firmware or an adapter.
struct WireTime {
  std::int64_t occupied_ns = 0;   ///< Must fit in the sample period.
  std::int64_t to_answer_ns = 0;  ///< Must fit in the delay.
};

/// `changes` is the number of parameters that go with the sample.
[[nodiscard]] WireTime wire_time(const link::Traits& traits, const signals::Firmware& firmware,
                                 std::int64_t changes = 0);

/// The least round time_scale (1, 2, 5, 10...) that is at least `needed`.
[[nodiscard]] double round_time_scale(double needed);

/// Throws InputError if the link cannot carry the scenario in real time. Returns a warning if it
/// can, except for the samples that bring an event.
std::optional<std::string> check_wire_time(const scenario::Scenario& scenario,
                                           const link::Traits& traits,
                                           const signals::Firmware& firmware);

}  // namespace hilbench::session
