#pragma once

#include <string>
#include <vector>

#include "hil/loop/drive.hpp"

namespace hilbench::loop {

/// Runs the loop with the calling thread as fit for real time as the system allows; a denial is
/// reported in `grants` and the run goes on. `period_ns` is the time between samples on the clock.
/// Firmware that the link has started gets the same.
signals::Outcome run_in_real_time(Loop& loop, std::int64_t period_ns,
                                  std::optional<signals::Grants>& grants);

}  // namespace hilbench::loop
