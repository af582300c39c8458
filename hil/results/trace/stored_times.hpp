#pragma once

#include "hil/results/import/source.hpp"
#include "hil/scenario/timing.hpp"

namespace hilbench::trace {

/// The times in a trace of format 1 drift if its step is not whole picoseconds. This mends them,
/// and leaves any other source as it is. `timing` is that of the trace's scenario.
[[nodiscard]] std::unique_ptr<imports::Source> with_exact_times(
    std::unique_ptr<imports::Source> source, const scenario::Timing& timing);

/// imports::open_source(), with the times mended if this is the trace of a run of format 1.
[[nodiscard]] std::unique_ptr<imports::Source> open_trace(const std::filesystem::path& path,
                                                          const imports::ReadOptions& options);

}  // namespace hilbench::trace
