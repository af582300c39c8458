#include "hil/core/support/version.hpp"

namespace hilbench {

std::string_view version() { return HILBENCH_VERSION; }

}  // namespace hilbench
