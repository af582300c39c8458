#pragma once

#include <filesystem>

#include "hil/trace/run_files.hpp"

namespace hilbench::run {

// All throw InputError.

/// Refuses a folder in which a run would replace a file of the user's, or without `overwrite` an
/// earlier run.
void refuse_used_folder(const std::filesystem::path& folder, bool overwrite);

/// Refuses another output that would be one of the files of a run in `folder`.
void refuse_file_of_run(const std::filesystem::path& output, const std::filesystem::path& folder);

/// Refuses a folder without a scenario and a trace.
void require_run_folder(const std::filesystem::path& folder);

/// Moves a run's files over another's, and removes its folder if that leaves it empty.
void move_run(const std::filesystem::path& from, const std::filesystem::path& to);

/// Creates the folder, and clears an earlier run out of it.
void prepare_folder(const std::filesystem::path& folder, bool overwrite);

}  // namespace hilbench::run
