#pragma once

#include "hil/scenario/timing.hpp"
#include "hil/trace/source.hpp"

namespace hilbench::trace {

/// The times in a trace of format 1 drift if its step is not whole picoseconds. This mends them,
/// and leaves any other source as it is. `timing` is that of the trace's scenario.
[[nodiscard]] std::unique_ptr<Source> with_exact_times(std::unique_ptr<Source> source,
                                                       const scenario::Timing& timing);

}  // namespace hilbench::trace
