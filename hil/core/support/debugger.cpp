#include "hil/core/support/debugger.hpp"

#include <fcntl.h>

#include <algorithm>
#include <array>
#include <string_view>

#include "hil/core/support/descriptor.hpp"

namespace hilbench {

bool is_being_debugged() noexcept {
  const Descriptor file(open("/proc/self/status", O_RDONLY | O_CLOEXEC));
  std::array<char, 1024> letters{};
  const ssize_t count = read(file.get(), letters.data(), letters.size());
  const std::string_view status(letters.data(),
                                static_cast<std::size_t>(std::max<ssize_t>(count, 0)));
  return status.find("\nTracerPid:\t") != std::string_view::npos &&
         status.find("\nTracerPid:\t0\n") == std::string_view::npos;
}

}  // namespace hilbench
