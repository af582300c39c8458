#include <algorithm>
#include <cstring>

#include "hil/results/import/formats.hpp"
#include "hil/results/import/raw_source.hpp"

namespace hilbench::imports {
namespace {

constexpr std::size_t max_header_bytes = std::size_t{4} << 20U;
/// Of a file that is stored variable by variable, and so must be read whole.
constexpr std::size_t max_held_bytes = std::size_t{512} << 20U;

/// LTspice writes its headers in UTF-16.
std::string spelt(std::string_view text, bool is_wide) {
  std::string bytes;
  for (const char letter : text) bytes.append(1, letter).append(is_wide ? 1 : 0, '\0');
  return bytes;
}

bool has_wide_title(InputFile& file) { return file.peek(14).find(spelt("Title:", true)) <= 2; }

/// The size of the header that comes next; 0 unless it is one of binary values.
std::size_t binary_header_size(InputFile& file) {
  const bool is_wide = has_wide_title(file);
  if (!is_wide && file.peek(6) != "Title:") return 0;
  for (std::size_t size = 4096; size <= max_header_bytes; size *= 4) {
    const std::string_view bytes = file.peek(size);
    const std::size_t text_at = bytes.find(spelt("\nValues:", is_wide));
    std::size_t end = 0;
    for (const std::string_view last_line : {"\nBinary:\r\n", "\nBinary:\n"}) {
      const std::string mark = spelt(last_line, is_wide);
      const std::size_t at = bytes.find(mark);
      if (at < text_at && (end == 0 || at < end)) end = at + mark.size();
    }
    if (end > 0 || text_at != std::string_view::npos || bytes.size() < size) return end;
  }
  return 0;
}

template <typename Number>
double number_at(std::string_view bytes, std::size_t offset) {
  Number number{};
  std::memcpy(&number, bytes.data() + offset, sizeof number);
  return static_cast<double>(number);
}

class BinaryRawSource final : public RawSource {
 public:
  explicit BinaryRawSource(InputFile file) : file_(std::move(file)) {}

  [[nodiscard]] Origin origin() const override { return {file_.name()}; }

 private:
  std::optional<RawPlot> read_header() override {
    if (has_ended_ || file_.peek(8).find_first_not_of("\r\n") == std::string_view::npos) {
      return std::nullopt;
    }
    const bool is_wide = has_wide_title(file_);
    const std::size_t size = binary_header_size(file_);
    if (size == 0) {
      throw InputError(origin(), "what follows the last point of a plot is not another binary plot",
                       "Run the simulation again, and copy its file as binary");
    }
    LineReader lines(InputFile(file_.name(), std::string(file_.take(size))));
    std::optional<RawPlot> plot =
        read_raw_header([&] { return lines.next(); }, [&] { return lines.origin(); });
    if (plot) plot->is_ltspice = plot->is_ltspice || is_wide;
    return plot;
  }

  bool read_point(const RawPlot& plot, std::int64_t index, std::vector<double>& values) override {
    const std::size_t first_bytes = plot.is_complex ? 16 : 8;
    const std::size_t other_bytes =
        plot.is_ltspice && !plot.has_doubles && !plot.is_complex ? 4 : first_bytes;
    const std::size_t point_bytes = first_bytes + other_bytes * (values.size() - 1);
    const std::size_t points = plot.is_by_variable ? static_cast<std::size_t>(plot.points) : 1;
    const std::size_t place = plot.is_by_variable ? static_cast<std::size_t>(index) : 0;
    if (points * point_bytes > max_held_bytes) {
      throw InputError(origin(), "in the Fast Access format it is larger than the limit of 512 MiB",
                       "Use the file as the simulation wrote it");
    }
    if (place == 0) held_ = file_.take(points * point_bytes);
    has_ended_ = points == 0 || held_.size() < points * point_bytes;
    if (has_ended_) return false;
    values[0] = number_at<double>(held_, place * first_bytes);
    for (std::size_t i = 1; i < values.size(); ++i) {
      const std::size_t offset = points * first_bytes + ((i - 1) * points + place) * other_bytes;
      values[i] =
          other_bytes == 4 ? number_at<float>(held_, offset) : number_at<double>(held_, offset);
    }
    return true;
  }

  InputFile file_;
  std::string_view held_;
  bool has_ended_ = false;
};

}  // namespace

bool looks_like_binary_raw(InputFile& file) { return binary_header_size(file) > 0; }

std::unique_ptr<Source> open_binary_raw(InputFile file) {
  return std::make_unique<BinaryRawSource>(std::move(file));
}

}  // namespace hilbench::imports
