#pragma once

#include <string>

namespace hilbench::cli {

/// The table of scenario keys as a JSON Schema (draft 7), for editors.
[[nodiscard]] std::string json_schema();

}  // namespace hilbench::cli
