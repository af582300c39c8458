#pragma once

#include <filesystem>
#include <string>
#include <string_view>

#include "hil/trace/run_files.hpp"

namespace hilbench::run {

/// Throws InputError if writing a run there would overwrite something.
void refuse_used_folder(const std::filesystem::path& folder);

/// Throws InputError unless the folder holds a scenario and a trace.
void require_run_folder(const std::filesystem::path& folder);

/// Moves a run's files over another's, and removes its folder.
void move_run(const std::filesystem::path& from, const std::filesystem::path& to);

/// Creates the folder and clears an earlier run out of it. Throws InputError.
void prepare_folder(const std::filesystem::path& folder, bool overwrite);

}  // namespace hilbench::run
