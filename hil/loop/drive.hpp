#pragma once

// The two ways of taking a Loop through its run. Neither allocates, locks, logs or touches the
// disk.

#include "hil/loop/core_budget.hpp"
#include "hil/loop/loop.hpp"
#include "hil/loop/pacer.hpp"

namespace hilbench::loop {

signals::Outcome drive_in_lockstep(Loop& loop) noexcept;
signals::Outcome drive_in_real_time(Loop& loop, const Pacing& pacing,
                                    CoreBudget* budget = nullptr) noexcept;

/// In the scenario's mode, without asking the system for anything.
inline signals::Outcome drive(Loop& loop, const Pacing& pacing = {}) noexcept {
  return loop.timing().mode == scenario::Mode::realtime ? drive_in_real_time(loop, pacing)
                                                        : drive_in_lockstep(loop);
}

}  // namespace hilbench::loop
