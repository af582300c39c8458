#pragma once

namespace hilbench {

/// Safe in a signal's handler.
[[nodiscard]] bool is_being_debugged() noexcept;

}  // namespace hilbench
