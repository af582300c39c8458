#pragma once

#include <functional>

#include "hil/probe/probe.hpp"

namespace hilbench::probe {

/// Runs a check, which returns what it saw or throws.
[[nodiscard]] Finding attempt(const char* name, link::Link& link,
                              const std::function<std::string()>& action);

}  // namespace hilbench::probe
