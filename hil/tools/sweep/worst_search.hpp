#pragma once

#include <functional>
#include <span>

#include "hil/tools/sweep/sweep.hpp"

namespace hilbench::sweep {

/// Runs points that do not depend on each other.
using RunPoints = std::function<void(std::span<SweepPoint>)>;

enum class Reach : std::uint8_t { corners, whole_ranges };

/// Moves the keys that have a tolerance towards the least margin to each limit of each requirement,
/// by a compass search from the worst run so far. For `whole_ranges` it then scans each key's range
/// through that point, and bisects wherever the margin bends, to find a peak that lies elsewhere.
/// It adds its runs to the sweep, and a doubt if they leave the least margin's sign open.
void search_for_worst(Sweep& sweep, Reach reach, const RunPoints& run);

}  // namespace hilbench::sweep
