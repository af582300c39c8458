#pragma once

#include <filesystem>
#include <string>

namespace hilbench::report {

/// The start and the end of what the firmware of the run in `folder` printed; empty if nothing.
[[nodiscard]] std::string printed_html(const std::filesystem::path& folder);

}  // namespace hilbench::report
