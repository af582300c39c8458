#pragma once

#include <string_view>

namespace hilbench {

[[nodiscard]] std::string_view version();

}  // namespace hilbench
