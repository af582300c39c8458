#pragma once

// The one rule for every file that hilbench replaces or deletes: it must be one that hilbench
// wrote, and of the kind that is to take its place. Whether the user asked is the command's to say.

#include <filesystem>
#include <optional>
#include <string_view>

namespace hilbench {

/// The kinds of file that hilbench writes. Each is known by how it begins, in every release.
enum class Product {
  trace,
  pieces,
  summary,
  scenario,  ///< As saved with a run, and beside that run's trace.
  page,
  picture,
  junit,
  wire_log,
  sweep_table,
  latency_figures,
  printed,
  response_table,
  response_figures,
  starter,  ///< For the user to edit, and so never known again.
};

inline constexpr std::string_view response_heading =
    "frequency_Hz,gain_dB,phase_deg,uncertainty_dB,uncertainty_deg,amplitude,measure,mark";
inline constexpr std::string_view printed_heading = "time_s\tprinted by the firmware";

/// Whether `path` is a file of that kind. An empty one is too, since it holds nothing to lose.
[[nodiscard]] bool is_product(const std::filesystem::path& path, Product kind);

/// The descriptor, if `path` names a stream that the shell has opened, such as /dev/stdout.
[[nodiscard]] std::optional<int> own_stream(const std::filesystem::path& path);

/// Whether both lead to one place, where no file need be yet.
[[nodiscard]] bool is_same_path(const std::filesystem::path& first,
                                const std::filesystem::path& second);

/// Throws InputError if writing there would cost the user a file. A device or a pipe will do.
void require_replaceable(const std::filesystem::path& path, Product kind);

/// Deletes the file, but never a link. Throws InputError as above, or std::system_error.
void remove_product(const std::filesystem::path& path, Product kind);

}  // namespace hilbench
