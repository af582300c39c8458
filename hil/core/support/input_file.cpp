#include "hil/core/support/input_file.hpp"

#include <fcntl.h>

#include <algorithm>

#include "hil/core/support/input_error.hpp"

namespace hilbench {

InputFile::InputFile(const std::filesystem::path& path)
    : name_(path.string()), file_(open(path.c_str(), O_RDONLY | O_CLOEXEC)) {
  if (!file_.is_open()) throw InputError({name_}, error_text(), "Check the path");
}

std::string_view InputFile::peek(std::size_t count) {
  constexpr std::size_t chunk_bytes = 65536;
  while (buffer_.size() - taken_ < count && file_.is_open()) {
    buffer_.erase(0, std::exchange(taken_, 0));
    const std::size_t kept = buffer_.size();
    buffer_.resize(kept + chunk_bytes);
    const ssize_t got = read(file_.get(), buffer_.data() + kept, chunk_bytes);
    if (got < 0 && errno != EINTR) throw InputError({name_}, error_text(), "Name a text file");
    buffer_.resize(kept + static_cast<std::size_t>(std::max<ssize_t>(got, 0)));
    if (got == 0) file_ = Descriptor();
  }
  return std::string_view(buffer_).substr(taken_, count);
}

std::string_view InputFile::take(std::size_t count) {
  const std::string_view bytes = peek(count);
  taken_ += bytes.size();
  return bytes;
}

}  // namespace hilbench
