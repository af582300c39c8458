#pragma once

// The checks of a firmware's texts and parameters. Each needs a run that has just started, and
// returns what it saw, or throws Fault or NotApplicable.

#include "hil/tools/probe/examiner.hpp"

namespace hilbench::probe {

std::string check_texts(Examiner& examiner);
std::string check_changes(Examiner& examiner, bool has_sound_texts);

}  // namespace hilbench::probe
