#pragma once

#include "hil/scenario/timeline.hpp"

namespace hilbench::session {

/// What the scenario's faults do to one sample. It depends only on the seed and the sample's
/// index, so lockstep and real time suffer alike.
struct Injected {
  bool sample_lost = false;
  bool sample_damaged = false;
  bool sample_repeated = false;
  bool answer_lost = false;
  std::int64_t delay_steps = 0;

  [[nodiscard]] bool reaches_firmware() const noexcept { return !sample_lost && !sample_damaged; }
  [[nodiscard]] bool any() const noexcept {
    return !reaches_firmware() || sample_repeated || answer_lost || delay_steps > 0;
  }
};

[[nodiscard]] Injected inject(const scenario::Timeline& timeline, std::int64_t sample) noexcept;

}  // namespace hilbench::session
