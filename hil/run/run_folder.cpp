#include "hil/run/run_folder.hpp"

#include <fcntl.h>
#include <fmt/format.h>

#include <array>

#include "hil/support/descriptor.hpp"
#include "hil/support/input_error.hpp"

namespace hilbench::run {
namespace {

constexpr std::array run_files{trace::summary_file, trace::trace_file, trace::scenario_file,
                               trace::report_file, trace::pieces_file};

[[noreturn]] void refuse_earlier_run(const std::filesystem::path& folder, std::string_view file) {
  throw InputError({folder.string()}, fmt::format("it already holds a {}", file),
                   "Choose another --out, or add --overwrite");
}

}  // namespace

void refuse_used_folder(const std::filesystem::path& folder) {
  for (const std::string_view file : run_files) {
    std::error_code ignored;
    if (std::filesystem::exists(folder / file, ignored)) refuse_earlier_run(folder, file);
  }
}

void require_run_folder(const std::filesystem::path& folder) {
  for (const std::string_view file : {trace::scenario_file, trace::trace_file}) {
    if (std::error_code ignored; std::filesystem::exists(folder / file, ignored)) continue;
    throw InputError({folder.string()}, fmt::format("this is not a folder with a {}", file),
                     "Name a run's folder; to replay a capture, add --scenario");
  }
}

void move_run(const std::filesystem::path& from, const std::filesystem::path& to) {
  // Not every run has this one, and the other's must not stay.
  std::filesystem::remove(to / trace::pieces_file);
  for (const std::string_view file : run_files) {
    if (std::filesystem::exists(from / file)) std::filesystem::rename(from / file, to / file);
  }
  std::filesystem::remove(from);
}

void prepare_folder(const std::filesystem::path& folder, bool overwrite) {
  std::error_code error;
  std::filesystem::create_directories(folder, error);
  for (const std::string_view file : run_files) {
    if (overwrite && !error) std::filesystem::remove(folder / file, error);
  }
  if (!error) {
    // Creating the trace claims the folder, even against a bench that starts at the same moment.
    const Descriptor claim(
        open((folder / trace::trace_file).c_str(), O_WRONLY | O_CREAT | O_EXCL | O_CLOEXEC, 0666));
    if (claim.is_open()) return;
    if (errno == EEXIST) refuse_earlier_run(folder, trace::trace_file);
    error.assign(errno, std::generic_category());
  }
  throw InputError({folder.string()}, "cannot write there: " + error.message(),
                   "Choose another folder with --out");
}

}  // namespace hilbench::run
