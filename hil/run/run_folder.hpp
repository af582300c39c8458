#pragma once

#include <filesystem>
#include <string>
#include <string_view>

namespace hilbench::run {

inline constexpr std::string_view trace_file = "trace.csv";
inline constexpr std::string_view summary_file = "summary.json";
inline constexpr std::string_view scenario_file = "scenario.yaml";
inline constexpr std::string_view report_file = "report.html";

/// A name reduced to lower-case letters, digits and hyphens.
[[nodiscard]] std::string slug(std::string_view name);

/// runs/NAME-DATE-TIME, which does not exist yet.
[[nodiscard]] std::filesystem::path default_folder(std::string_view name);

/// Throws InputError if writing a run there would overwrite something.
void refuse_used_folder(const std::filesystem::path& folder);

/// Throws InputError unless the folder holds a scenario and a trace.
void require_run_folder(const std::filesystem::path& folder);

/// Moves a run's files over another's, and removes its folder.
void move_run(const std::filesystem::path& from, const std::filesystem::path& to);

/// Creates the folder and clears an earlier run out of it. Throws InputError.
void prepare_folder(const std::filesystem::path& folder, bool overwrite);

}  // namespace hilbench::run
