#include <algorithm>

#include "hil/page/json.hpp"
#include "hil/report/summary.hpp"
#include "hil/support/line_reader.hpp"
#include "hil/support/text.hpp"

namespace hilbench::report {
namespace {

constexpr std::size_t max_summary_bytes = std::size_t{16} << 20U;

template <typename Enum, typename Names>
Enum named(const Names& names, const page::Json& word) {
  const auto found = std::find(names.begin(), names.end(), word.get<std::string>());
  if (found == names.end()) throw std::invalid_argument("unknown word " + word.dump());
  return static_cast<Enum>(found - names.begin());
}

std::string text_at(const page::Json& json, const char* key) {
  return printable(json.at(key).get<std::string>());
}

void restore_host(const page::Json& host, analysis::Result& result) {
  result.host = {text_at(host, "kernel"), text_at(host, "machine"), host.at("cores")};
  const page::Json& scheduling = host.at("scheduling");
  if (scheduling.is_null()) return;
  result.grants = {scheduling.at("priority"),
                   scheduling.at("core").is_null() ? -1 : scheduling.at("core").get<int>(),
                   scheduling.at("memory_locked"),
                   scheduling.at("timer_slack_minimal"),
                   scheduling.at("denied"),
                   scheduling.value("firmware_priority", 0)};
}

bool is_result_of(const page::Json& stored, const scenario::Requirement& wanted) {
  if (stored.contains("definition")) return stored.at("definition") == wanted.definition();
  return stored.at("name") == wanted.name && stored.at("min") == page::or_null(wanted.least) &&
         stored.at("max") == page::or_null(wanted.most);
}

void restore_requirements(const page::Json& stored, analysis::Result& result) {
  const std::string changed = "it was changed after the run, whose trace is thinned; run it again";
  const std::vector<scenario::Requirement>& wanted = result.scenario.requirements;
  for (std::size_t i = 0; i < wanted.size(); ++i) {
    if (i >= stored.size() || !is_result_of(stored[i], wanted[i])) {
      result.requirements.push_back({.requirement = wanted[i], .remark = changed});
      result.judgement = {Verdict::inconclusive, wanted[i].name + ": " + changed};
      continue;
    }
    const page::Json& value = stored[i].at("value");
    result.requirements.push_back(
        {wanted[i],
         named<analysis::Checked::State>(analysis::check_state_names, stored[i].at("result")),
         value.is_null() ? std::nullopt : std::optional(value.get<double>()),
         text_at(stored[i], "remark")});
  }
}

void restore(const page::Json& summary, analysis::Result& result) {
  result.outcome.ending = named<signals::Ending>(signals::ending_names, summary.at("ending"));
  result.ending_detail = text_at(summary, "ending_detail");
  result.outcome.step =
      std::llround(summary.at("ended_at_s").get<double>() / result.scenario.timing.step_s);
  const page::Json& timing = summary.at("timing");
  result.outcome.samples = timing.at("samples");
  result.outcome.lost_rows = timing.at("lost_rows");
  result.outcome.preempted_steps = timing.value("preempted_steps", std::int64_t{0});
  result.outcome.modelled_ns = std::llround(summary.at("link").value("modelled_us", 0.0) * 1e3);
  result.outcome.elapsed_ns = std::llround(timing.at("elapsed_s").get<double>() * 1e9);
  if (!summary.at("in_lockstep").is_null()) {
    result.in_lockstep = named<Verdict>(verdict_names, summary.at("in_lockstep"));
  }
  result.stored_notes = summary.at("notes").get<std::vector<std::string>>();
  if (const page::Json& firmware = summary.at("firmware"); !firmware.is_null()) {
    result.firmware = {
        .name = text_at(firmware, "name"),
        .build = text_at(firmware, "build"),
        .protocol_version = firmware.at("protocol_version"),
        .wants_extra = firmware.at("extra_channels"),
        .log_names = firmware.at("logs"),
        .named_reads = firmware.value("named_reads", std::vector<std::string>{}),
        .further_drives = firmware.value("further_drives", std::vector<std::string>{})};
  }
  result.link = text_at(summary.at("link"), "address");
  result.on_this_host = summary.at("link").at("on_this_host");
  restore_host(summary.at("host"), result);
  result.judgement = {named<Verdict>(verdict_names, summary.at("verdict")),
                      text_at(summary, "reason")};
  restore_requirements(summary.at("requirements"), result);
}

}  // namespace

void read_summary(const std::filesystem::path& path, analysis::Result& result) {
  LineReader reader(path);
  std::string text;
  while (const std::optional<std::string_view> line = reader.next()) {
    text.append(*line) += '\n';
    if (text.size() > max_summary_bytes) {
      throw InputError(reader.origin(), "the file is larger than the limit of 16 MiB", "Remove it");
    }
  }
  const auto not_too_deep = [](int depth, page::Json::parse_event_t /*event*/,
                               page::Json& /*value*/) {
    if (depth > 16) throw std::invalid_argument("it is nested too deeply");
    return true;
  };
  try {
    const page::Json summary = page::Json::parse(text, not_too_deep);
    if (summary.at("format_version").get<int>() > summary_format_version) {
      throw InputError({path.string()}, "a later hilbench wrote it", "Upgrade hilbench");
    }
    restore(summary, result);
  } catch (const InputError&) {
    throw;
  } catch (const std::exception& error) {
    throw InputError({path.string()},
                     "it is not a summary that hilbench wrote: " + printable(error.what()),
                     "Restore it, or remove it to work from the trace alone");
  }
}

}  // namespace hilbench::report
