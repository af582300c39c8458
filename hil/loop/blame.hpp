#pragma once

#include "hil/core/signals/row.hpp"

namespace hilbench::loop {

/// Where the time went between a sample's scheduled instant and the reading of its answer.
struct Shares {
  std::int64_t host_ns = 0;  ///< The bench sent late, or was not listening.
  std::int64_t firmware_ns = 0;
  std::int64_t link_ns = 0;
};

/// Who made an answer miss a deadline `allowed_ns` after its sample.
[[nodiscard]] constexpr signals::Owner blame(const Shares& shares, std::int64_t allowed_ns,
                                             bool behind_stall = false) noexcept {
  // It would have been late on a perfect host and link, so no noise may hide it.
  if (shares.firmware_ns > allowed_ns) return signals::Owner::firmware;
  if (shares.firmware_ns + shares.link_ns <= allowed_ns) return signals::Owner::host;
  // After a stall the bench sends a burst, and the queue that this builds is its own doing.
  if (shares.host_ns > allowed_ns || behind_stall) return signals::Owner::host;
  return shares.firmware_ns >= shares.link_ns ? signals::Owner::firmware : signals::Owner::link;
}

}  // namespace hilbench::loop
