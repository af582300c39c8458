#include "hil/core/support/ownership.hpp"

#include <fmt/format.h>
#include <unistd.h>

#include <algorithm>
#include <array>

#include "hil/core/support/line_reader.hpp"
#include "hil/core/support/parse_number.hpp"
#include "hil/core/support/text.hpp"

namespace hilbench {
namespace {

namespace fs = std::filesystem;

constexpr std::array product_names{"trace",
                                   "table of pieces",
                                   "summary",
                                   "run's scenario",
                                   "page",
                                   "picture",
                                   "JUnit file",
                                   "wire log",
                                   "sweep",
                                   "latency report",
                                   "firmware's printout",
                                   "frequency response",
                                   "frequency response",
                                   "file"};

/// A file's first lines; empty ones where it has none, or is not text.
class Opening {
 public:
  explicit Opening(const fs::path& path) {
    try {
      LineReader reader(path);
      for (std::string& line : lines_) line = trim(reader.next().value_or(""));
    } catch (const InputError&) {
      lines_ = {};
    }
  }

  [[nodiscard]] std::string_view operator[](std::size_t line) const { return lines_.at(line); }
  [[nodiscard]] bool has(std::string_view start) const {
    return std::any_of(lines_.begin(), lines_.end(),
                       [start](const std::string& line) { return line.starts_with(start); });
  }

 private:
  std::array<std::string, 8> lines_;
};

/// On CAN it is in candump's format, but opens as every session does: with an empty STOP.
bool is_wire_log(std::string_view line) {
  const std::vector<std::string_view> words = split(line, ' ');
  if (words.size() < 3 || !words[0].starts_with('(') || !words[0].ends_with(')')) return false;
  return words[1] == "tx" || words[1] == "rx" ||
         (words.size() == 3 && words[2].ends_with("6#0000000000000000"));
}

bool opens_as(const Opening& lines, Product kind) {
  const auto first_has = [&](std::string_view text) {
    return lines[0].find(text) != std::string_view::npos;
  };
  switch (kind) {
    case Product::trace:
      return lines[0].starts_with("time_s,") && first_has(",applied_s,status,missed,lateness_us,");
    case Product::pieces:
      return lines[0].starts_with("time_s,to_s,");
    case Product::summary:
      return lines.has(R"("format_version":)") && lines.has(R"("hilbench_version":)");
    case Product::scenario:
      return lines.has("format_version:") && lines.has("name:") && lines.has("seed:");
    case Product::page:
      return lines[5].ends_with(
                 "script-src 'unsafe-inline'; img-src data:; connect-src 'self'\">") &&
             lines[6] == R"(<link rel="icon" href="data:,">)";
    case Product::picture:
      return lines[0].starts_with("<svg ") &&
             lines[0].ends_with(R"(font-family="sans-serif" font-size="12" role="img">)");
    case Product::junit:
      return lines[1].starts_with(R"(<testsuites name="hilbench" )");
    case Product::wire_log:
      return is_wire_log(lines[0]);
    case Product::sweep_table:
      return first_has(",verdict,") &&
             (lines[0].ends_with(",reason") || lines[0].ends_with(",reason,notes") ||
              lines[0].ends_with(",reason,notes,chosen"));
    case Product::latency_figures:
      return lines.has(R"("format_version":)") && lines.has(R"("verdict":)") &&
             lines.has(R"("period_s":)");
    case Product::printed:
      return lines[0] == printed_heading;
    case Product::response_table:
      return lines[0] == response_heading;
    case Product::response_figures:
      return lines.has(R"("format_version":)") && lines.has(R"("measure":)") &&
             lines.has(R"("crossover_Hz":)");
    case Product::starter:
      break;
  }
  return false;
}

}  // namespace

std::optional<int> own_stream(const fs::path& path) {
  if (path == "/dev/stdout") return STDOUT_FILENO;
  if (path == "/dev/stderr") return STDERR_FILENO;
  if (path.parent_path() != "/dev/fd") return std::nullopt;
  return parse_number<int>(path.filename().string());
}

bool is_same_path(const fs::path& first, const fs::path& second) {
  return weakly_canonical(absolute(first)) == weakly_canonical(absolute(second));
}

bool is_product(const fs::path& path, Product kind) {
  std::error_code error;
  if (!fs::is_regular_file(path, error)) return false;
  if (kind == Product::scenario && !is_product(path.parent_path() / "trace.csv", Product::trace)) {
    return false;
  }
  return fs::file_size(path, error) == 0 || opens_as(Opening(path), kind);
}

void require_replaceable(const fs::path& path, Product kind) {
  std::error_code ignored;
  const fs::file_status status = fs::status(path, ignored);
  // An empty scenario.yaml with no trace is no run's, but holds nothing to lose either.
  if (!fs::exists(status) || fs::is_other(status) || own_stream(path) ||
      fs::file_size(path, ignored) == 0 || is_product(path, kind)) {
    return;
  }
  throw InputError({path.string()},
                   fs::is_directory(status)
                       ? "this is a folder, where a file was to be written"
                       : fmt::format("this is not a {} that hilbench wrote, so it is not replaced",
                                     product_names.at(static_cast<std::size_t>(kind))),
                   "Write somewhere else, or move it away");
}

void remove_product(const fs::path& path, Product kind) {
  require_replaceable(path, kind);
  if (fs::is_regular_file(fs::symlink_status(path))) fs::remove(path);
}

}  // namespace hilbench
