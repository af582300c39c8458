#pragma once

#include "hil/analysis/result.hpp"

namespace hilbench::analysis {

/// Whether the run went wrong in a way that deadlines missed by the host or the link could
/// explain. The same scenario in lockstep then tells whether they do.
[[nodiscard]] bool needs_lockstep_check(const Result& result);

/// `in_lockstep` is the judgement of that check, if it was made.
[[nodiscard]] Judgement judge(const Result& result,
                              const std::optional<Judgement>& in_lockstep = std::nullopt);

}  // namespace hilbench::analysis
