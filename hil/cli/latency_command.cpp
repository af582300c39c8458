#include <fmt/format.h>

#include "hil/cli/commands.hpp"
#include "hil/cli/supervisor.hpp"
#include "hil/latency/latency_report.hpp"
#include "hil/support/folder_name.hpp"

namespace hilbench::cli {

ExitStatus latency_command(const LatencyArguments& arguments) {
  latency::Settings settings{
      .rate_Hz = option_value("--rate", arguments.rate, Unit::hertz, 1),
      .search_rate = !arguments.no_search,
      .least_rate_Hz = option_value("--min-rate", arguments.least_rate, Unit::hertz, 1)};
  settings.duration_s = option_value("--duration", arguments.duration, Unit::second, 0.01)
                            .value_or(settings.duration_s);
  if (settings.duration_s > 86400) {
    throw InputError({"--duration"}, "it is longer than the limit of a day", "Shorten it");
  }
  for (const std::string& text : arguments.limits) {
    settings.limits.push_back(latency::parse_limit(text));
  }

  std::atomic<bool> stop{false};
  latency::Latency result;
  supervise(
      [&] {
        result = latency::measure_latency({Connection(arguments.link).link(), system_clock(), stop},
                                          settings);
      },
      [&] { return std::string(arguments.json ? "" : "measuring"); }, stop);
  result.link = address_of(arguments.link, "").text;
  fmt::print("{}", arguments.json ? latency::render_latency_json(result)
                                  : latency::render_latency_text(result));

  if (result.pings.samples > 0 && (!arguments.json || !arguments.out.empty())) {
    const std::filesystem::path folder =
        arguments.out.empty() ? default_folder("latency").string() : arguments.out;
    write_file(folder / "latency.html", latency::render_latency_page(result));
    write_file(folder / "latency.json", latency::render_latency_json(result));
    if (!arguments.json) fmt::print("Files in {}: latency.html, latency.json\n", folder.string());
  }
  return exit_status(result.judgement.verdict);
}

}  // namespace hilbench::cli
