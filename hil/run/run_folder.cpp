#include "hil/run/run_folder.hpp"

#include <fcntl.h>
#include <fmt/format.h>

#include <array>

#include "hil/support/descriptor.hpp"
#include "hil/support/input_error.hpp"
#include "hil/support/ownership.hpp"

namespace hilbench::run {
namespace {

/// The trace is last, since the scenario is known by it.
constexpr std::array<std::pair<std::string_view, Product>, 6> run_files{
    {{trace::summary_file, Product::summary},
     {trace::report_file, Product::page},
     {trace::scenario_file, Product::scenario},
     {trace::pieces_file, Product::pieces},
     {trace::printed_file, Product::printed},
     {trace::trace_file, Product::trace}}};

[[noreturn]] void refuse_earlier_run(const std::filesystem::path& folder, std::string_view file) {
  throw InputError({folder.string()}, fmt::format("it already holds a {}", file),
                   "Choose another --out, or add --overwrite");
}

}  // namespace

void refuse_used_folder(const std::filesystem::path& folder, bool overwrite) {
  for (const auto& [file, kind] : run_files) {
    require_replaceable(folder / file, kind);
    std::error_code ignored;
    const std::filesystem::file_status status = symlink_status(folder / file, ignored);
    if (is_symlink(status) || is_other(status)) {
      throw InputError({(folder / file).string()},
                       fmt::format("this is {}, which hilbench did not make",
                                   is_symlink(status) ? "a link" : "a pipe or a device"),
                       "Write somewhere else, or move it away");
    }
  }
  for (const auto& [file, kind] : run_files) {
    std::error_code ignored;
    if (!overwrite && std::filesystem::exists(folder / file, ignored)) {
      refuse_earlier_run(folder, file);
    }
  }
}

void refuse_file_of_run(const std::filesystem::path& output, const std::filesystem::path& folder) {
  for (const auto& [file, kind] : run_files) {
    if (output.filename() != file || !is_same_path(output, folder / file)) continue;
    throw InputError({output.string()}, "the run writes this file itself", "Choose another name");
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
  refuse_used_folder(to, true);
  for (const auto& [file, kind] : run_files) {
    if (std::filesystem::exists(from / file)) {
      std::filesystem::rename(from / file, to / file);
    } else {
      remove_product(to / file, kind);
    }
  }
  std::error_code not_empty;
  std::filesystem::remove(from, not_empty);
}

void prepare_folder(const std::filesystem::path& folder, bool overwrite) {
  refuse_used_folder(folder, overwrite);
  std::error_code error;
  try {
    std::filesystem::create_directories(folder);
    for (const auto& [file, kind] : run_files) {
      if (overwrite) remove_product(folder / file, kind);
    }
  } catch (const std::system_error& failure) {
    error = failure.code();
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
