#pragma once

#include <atomic>
#include <functional>
#include <string>

namespace hilbench::command {

/// Runs `work` on a thread of its own, and passes on what it throws. Meanwhile this thread shows
/// the line that `progress` gives, and sets `stop` on Ctrl-C, SIGTERM or SIGHUP. If there is a
/// `first`, a signal sets that, and only a further one sets `stop`.
void supervise(const std::function<void()>& work, const std::function<std::string()>& progress,
               std::atomic<bool>& stop, std::atomic<bool>* first = nullptr);

/// To standard output, from any thread, without mixing with the progress line.
void print_above_progress(const std::string& text);

}  // namespace hilbench::command
