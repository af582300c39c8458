#pragma once

#include <sys/types.h>

#include <functional>
#include <ostream>
#include <string>
#include <vector>

#include "tests/files/files.hpp"

namespace hilbench::test {

using Arguments = std::vector<std::string>;

struct Finished {
  int status = -1;  ///< The exit status, or 128 plus the signal.
  std::string out;
  std::string err;
  long peak_memory_kB = 0;

  friend std::ostream& operator<<(std::ostream& stream, const Finished& finished) {
    return stream << "status " << finished.status << "\n" << finished.out << finished.err;
  }
};

/// A program that a test has started. It is killed if the test does not wait for it.
class Process {
 public:
  explicit Process(Arguments command);
  Process(const Process&) = delete;
  Process& operator=(const Process&) = delete;
  ~Process();

  [[nodiscard]] pid_t id() const { return id_; }
  [[nodiscard]] std::string err() const { return read_file(folder_ / "err"); }
  Finished wait();

 private:
  TempFolder folder_;
  pid_t id_ = 0;
};

[[nodiscard]] Arguments hilbench_command(Arguments arguments);
[[nodiscard]] Finished run_hilbench(const Arguments& arguments);
[[nodiscard]] Arguments operator+(Arguments first, const Arguments& second);

/// Polls for up to a minute; this bounds a hang, and asserts no speed.
[[nodiscard]] bool eventually(const std::function<bool()>& condition);
/// The live processes whose command line holds `marker`.
[[nodiscard]] std::vector<pid_t> processes_with(const std::string& marker);
/// 0 if the process has no thread of that name.
[[nodiscard]] pid_t thread_named(pid_t process, const std::string& name);

}  // namespace hilbench::test
