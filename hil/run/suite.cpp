#include "hil/run/suite.hpp"

#include <fmt/format.h>
#include <sched.h>

#include <algorithm>
#include <atomic>
#include <future>
#include <set>

#include "hil/run/run_folder.hpp"
#include "hil/scenario/reader.hpp"
#include "hil/support/folder_name.hpp"
#include "hil/support/text.hpp"

namespace hilbench::run {
namespace {

namespace fs = std::filesystem;

struct Found {
  fs::path file;
  fs::path relative;
  bool named = false;  ///< On the command line, as opposed to found in a folder.
};

void find_below(const fs::path& folder, std::vector<Found>& found) {
  std::vector<fs::path> files;
  for (fs::recursive_directory_iterator entry(folder), end; entry != end; ++entry) {
    const fs::path& path = entry->path();
    const std::string extension = lower_case(path.extension().string());
    if (path.filename().string().find_first_of("_.") == 0 ||
        (entry->is_directory() && fs::exists(path / trace::trace_file))) {
      entry.disable_recursion_pending();
    } else if (!entry->is_directory() && (extension == ".yaml" || extension == ".yml")) {
      files.push_back(path);
    }
  }
  if (files.empty()) {
    throw InputError({folder.string()}, "there is no scenario in this folder",
                     "Scenario files end in .yaml");
  }
  std::sort(files.begin(), files.end());
  for (const fs::path& file : files) found.push_back({file, file.lexically_relative(folder)});
}

std::vector<Found> find_scenarios(const std::vector<std::string>& paths) {
  std::vector<Found> found;
  for (const fs::path path : paths) {
    try {
      if (fs::is_directory(path)) {
        find_below(path, found);
      } else {
        found.push_back({path, path.filename(), true});
      }
    } catch (const fs::filesystem_error& error) {
      throw InputError({error.path1().string()}, error.code().message(),
                       "Check the path and its permissions");
    }
  }
  return found;
}

}  // namespace

std::vector<SuiteCase> load_suite(const std::vector<std::string>& paths,
                                  const std::vector<std::string>& overrides) {
  std::vector<SuiteCase> cases;
  std::vector<fs::path> bases;
  std::vector<std::pair<Found, InputError>> refused;
  std::set<std::string> taken_names;
  for (const Found& found : find_scenarios(paths)) {
    try {
      scenario::Node document = scenario::read_extended(found.file, &bases);
      for (const std::string& assignment : overrides) apply_override(document, assignment);
      const std::string base_name = slug(fs::path(found.relative).replace_extension().string());
      std::string name = base_name;
      for (int copy = 2; !taken_names.insert(name).second; ++copy) {
        name = fmt::format("{}-{}", base_name, copy);
      }
      cases.push_back({found.file, name, read_scenario(document)});
    } catch (const InputError& error) {
      refused.emplace_back(found, error);
    }
  }
  std::set<std::string> messages;
  for (const auto& [found, error] : refused) {
    const bool is_base = std::count(bases.begin(), bases.end(), found.file.lexically_normal()) > 0;
    if (found.named || !is_base || !error.is_omission()) messages.insert(error.what());
  }
  if (!messages.empty()) throw InputError(fmt::format("{}", fmt::join(messages, "\n")));
  return cases;
}

void in_parallel(std::size_t count, std::size_t jobs,
                 const std::function<void(std::size_t)>& work) {
  if (jobs == 0) {
    cpu_set_t allowed;
    jobs = sched_getaffinity(0, sizeof allowed, &allowed) == 0
               ? static_cast<std::size_t>(CPU_COUNT(&allowed))
               : 1;
  }
  std::atomic<std::size_t> next{0};
  std::vector<std::future<void>> workers;
  while (workers.size() < std::min(jobs, count)) {
    workers.push_back(std::async(std::launch::async, [&] {
      try {
        for (std::size_t index = next++; index < count; index = next++) work(index);
      } catch (...) {
        next = count;
        throw;
      }
    }));
  }
  for (std::future<void>& worker : workers) worker.get();
}

}  // namespace hilbench::run
