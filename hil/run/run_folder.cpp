#include "hil/run/run_folder.hpp"

#include <fcntl.h>
#include <fmt/chrono.h>
#include <fmt/format.h>

#include <array>

#include "hil/support/descriptor.hpp"
#include "hil/support/input_error.hpp"
#include "hil/support/text.hpp"

namespace hilbench::run {
namespace {

constexpr std::array run_files{summary_file, trace_file, scenario_file, report_file};

[[noreturn]] void refuse_earlier_run(const std::filesystem::path& folder, std::string_view file) {
  throw InputError({folder.string()}, fmt::format("it already holds a {}", file),
                   "Choose another --out, or add --overwrite");
}

}  // namespace

std::string slug(std::string_view name) {
  std::string result;
  for (const char letter : lower_case(name.substr(0, 60))) {
    if ((letter >= 'a' && letter <= 'z') || (letter >= '0' && letter <= '9')) {
      result += letter;
    } else if (!result.empty() && result.back() != '-') {
      result += '-';
    }
  }
  if (result.ends_with('-')) result.pop_back();
  return result.empty() ? "run" : result;
}

std::filesystem::path default_folder(std::string_view name) {
  const std::string base =
      fmt::format("runs/{}-{:%Y%m%d-%H%M%S}", slug(name), fmt::localtime(std::time(nullptr)));
  std::string folder = base;
  for (int copy = 2; std::filesystem::exists(folder); ++copy) {
    folder = fmt::format("{}-{}", base, copy);
  }
  return folder;
}

void refuse_used_folder(const std::filesystem::path& folder) {
  for (const std::string_view file : run_files) {
    std::error_code ignored;
    if (std::filesystem::exists(folder / file, ignored)) refuse_earlier_run(folder, file);
  }
}

void require_run_folder(const std::filesystem::path& folder) {
  for (const std::string_view file : {scenario_file, trace_file}) {
    if (std::error_code ignored; std::filesystem::exists(folder / file, ignored)) continue;
    throw InputError({folder.string()}, fmt::format("this is not a folder with a {}", file),
                     "Name a run's folder; to replay a capture, add --scenario");
  }
}

void move_run(const std::filesystem::path& from, const std::filesystem::path& to) {
  for (const std::string_view file : run_files) std::filesystem::rename(from / file, to / file);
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
        open((folder / trace_file).c_str(), O_WRONLY | O_CREAT | O_EXCL | O_CLOEXEC, 0666));
    if (claim.is_open()) return;
    if (errno == EEXIST) refuse_earlier_run(folder, trace_file);
    error.assign(errno, std::generic_category());
  }
  throw InputError({folder.string()}, "cannot write there: " + error.message(),
                   "Choose another folder with --out");
}

}  // namespace hilbench::run
