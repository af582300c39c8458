// Preloaded into the bench, makes the disk under trace.csv fail after a few writes, in the way
// that FAULTY_DISK names: "full", "stalls" for four seconds, or "hangs".
#include <sys/syscall.h>
#include <unistd.h>

#include <array>
#include <atomic>
#include <cerrno>
#include <cstdlib>
#include <string>
#include <thread>

// NOLINTNEXTLINE(readability-inconsistent-declaration-parameter-name): the C library's differ.
extern "C" ssize_t write(int descriptor, const void* data, std::size_t size) {
  static std::atomic<int> writes{0};
  std::array<char, 4096> path{};
  const bool is_trace = readlink(("/proc/self/fd/" + std::to_string(descriptor)).c_str(),
                                 path.data(), path.size() - 1) > 0 &&
                        std::string_view(path.data()).ends_with("/trace.csv");
  if (is_trace && ++writes >= 4) {
    const char* setting = secure_getenv("FAULTY_DISK");
    const std::string_view fault = setting != nullptr ? setting : "";
    if (fault == "full" && writes == 4) size /= 2;
    if (fault == "full" && writes > 4) {
      errno = ENOSPC;
      return -1;
    }
    if (fault != "full" && writes == 4) {
      std::this_thread::sleep_for(std::chrono::seconds(fault == "stalls" ? 4 : 600));
    }
  }
  return syscall(SYS_write, descriptor, data, size);
}
