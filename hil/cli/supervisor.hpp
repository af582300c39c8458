#pragma once

#include <atomic>
#include <functional>
#include <string>

namespace hilbench::cli {

/// Runs `work` on a thread of its own, and passes on what it throws. Meanwhile this thread shows
/// the line that `progress` gives, and sets `stop` on Ctrl-C, SIGTERM or SIGHUP.
void supervise(const std::function<void()>& work, const std::function<std::string()>& progress,
               std::atomic<bool>& stop);

}  // namespace hilbench::cli
