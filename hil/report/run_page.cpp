#include "hil/report/run_page.hpp"

#include <fmt/format.h>

#include "hil/page/json.hpp"
#include "hil/page/markup.hpp"
#include "hil/page/page.hpp"
#include "hil/report/wording.hpp"
#include "hil/support/text.hpp"
#include "hil/trace/columns.hpp"

namespace hilbench::embedded {
extern const std::string_view report_js;
}

namespace hilbench::report {
namespace {

using Span = Envelope::Span;

struct ChartPlan {
  std::string title;
  std::vector<std::string> columns;
  bool of_timing = false;  ///< Then only each span's greatest value matters.
};

std::vector<ChartPlan> plan_charts(const analysis::Result& result) {
  const scenario::Scenario& scenario = result.scenario;
  std::vector<ChartPlan> charts{{"Voltage", {"v_out_V", "v_ref_V"}},
                                {"Current", {"i_inductor_A", "i_load_A"}},
                                {"Duty", {"duty"}}};
  const auto upsets_sensor = [](const scenario::Event& event) {
    return event.fault && event.fault->is_of_a_sensor();
  };
  if (!scenario.sensors[0].is_perfect() || scenario.timing.look_ahead_s > 0 ||
      std::any_of(scenario.events.begin(), scenario.events.end(), upsets_sensor)) {
    charts.push_back({"Voltage as the controller saw it", {"v_sensed_V"}});
  }
  for (const analysis::Plotted& plot : result.measurements.plots) {
    if (plot.column >= trace::column_names.size()) {
      charts.push_back({"From the firmware", {plot.name}});
    }
  }
  if (scenario.timing.mode == scenario::Mode::realtime) {
    charts.push_back({"Round trip and lateness", {"round_trip_us", "lateness_us"}, true});
    charts.push_back({"Missed deadlines: 1 host, 2 firmware, 3 link", {"missed"}, true});
  }
  return charts;
}

std::string json_array(const Envelope& envelope, double Span::*field, int digits) {
  std::string text = "[";
  for (const Span& span : envelope.spans()) {
    if (text.size() > 1) text += ',';
    if (std::isfinite(span.*field)) {
      fmt::format_to(std::back_inserter(text), "{:.{}g}", span.*field, digits);
    } else {
      text += "null";
    }
  }
  return text + "]";
}

/// The long arrays are written directly: a JSON library would give every number 17 digits.
std::string data_block(const analysis::Result& result) {
  const scenario::Timing& timing = result.scenario.timing;
  const Envelope& output_V = result.measurements.plot("v_out_V");
  page::Json small{{"events", page::Json::array()},
                   {"failed_windows", page::Json::array()},
                   {"end_s", output_V.whole().end_s},
                   {"span_s", output_V.spans().front().end_s - output_V.spans().front().start_s}};
  for (const scenario::Event& event : result.scenario.events) {
    small["events"].push_back({{"at_s", timing.time_s(event.at_step)}, {"label", event.label}});
  }
  for (const analysis::Checked& checked : result.requirements) {
    if (checked.state != analysis::Checked::State::failed) continue;
    small["failed_windows"].push_back(
        {timing.time_s(checked.requirement.from_step), timing.time_s(checked.requirement.to_step)});
  }
  std::vector<std::string> charts;
  for (const ChartPlan& chart : plan_charts(result)) {
    std::vector<std::string> series;
    for (const std::string& name : chart.columns) {
      const Envelope& envelope = result.measurements.plot(name);
      series.push_back(fmt::format(R"({{"name":"{}","least":{},"greatest":{}}})", name,
                                   chart.of_timing || envelope.points_per_span() == 1
                                       ? "null"
                                       : json_array(envelope, &Span::least, 6),
                                   json_array(envelope, &Span::greatest, 6)));
    }
    charts.push_back(fmt::format(R"({{"parent":"{}","title":"{}","series":[{}]}})",
                                 chart.of_timing ? "timing-charts" : "signal-charts", chart.title,
                                 fmt::join(series, ",")));
  }
  // With '<' escaped, no text of the user's can close the script element.
  return fmt::format(
      R"(<script id="data" type="application/json">{{"start_s":{},"charts":[{}],{}</script>)",
      json_array(output_V, &Span::start_s, 11), fmt::join(charts, ","),
      replace_all(page::to_text(small, -1), "<", "\\u003c").substr(1));
}

std::string requirements_html(const analysis::Result& result) {
  std::string rows;
  for (const analysis::Checked& checked : result.requirements) {
    constexpr std::array marks{Verdict::pass, Verdict::fail, Verdict::inconclusive};
    const RequirementWords words = describe_requirement(checked);
    rows +=
        page::html_marked_row(marks.at(static_cast<std::size_t>(checked.state)),
                              {words.state, words.name, words.value, words.limit, words.margin});
  }
  return rows.empty() ? ""
                      : "<h2>Requirements</h2>\n" +
                            page::html_table({"", "Requirement", "Value", "Limit", "Margin"}, rows);
}

std::string signals_html(const analysis::Result& result) {
  const std::int64_t per_span = result.measurements.plot("v_out_V").points_per_span();
  std::string rows;
  for (const EventWords& event : describe_events(result)) {
    rows += page::html_row({event.at, event.event, event.settling, event.peak, event.steady_error});
  }
  return fmt::format(
      R"(<h2>Signals</h2>
<p class="quiet">Drag to zoom, shift-drag to pan. {}<button id="reset">Show all</button></p>
<div id="signal-charts"></div>
<h2>Events</h2>
{})",
      per_span > 1
          ? fmt::format("Of every {} samples the least and the greatest are drawn. ", per_span)
          : "",
      page::html_table({"At", "Event", "Settles in", "Peak", "Steady error"}, rows));
}

std::string timing_html(const analysis::Result& result) {
  std::string rows;
  std::string pictures;
  for (const auto& [name, histogram] : measured_times(result)) {
    std::vector<std::string> cells = page::describe_percentiles_us(*histogram);
    cells.insert(cells.begin(), std::string(name));
    rows += page::html_row(cells);
    pictures += page::svg_histogram(name, *histogram);
  }
  std::string facts =
      page::html_row({"Missed deadlines", describe_misses(result)}) +
      page::html_row({"Host", fmt::format("Linux {} on {}, {} cores", result.host.kernel,
                                          result.host.machine, result.host.cores)});
  if (result.grants) facts += page::html_row({"Granted", describe_grants(*result.grants)});
  for (const std::string& denial : result.grants.value_or(signals::Grants{}).denied) {
    facts += page::html_row({"Denied", denial});
  }
  return "<h2>Timing</h2>\n" + page::html_table({}, facts) + "<br>" +
         page::html_table({"\u00B5s", "p50", "p99", "p99.9", "max"}, rows) +
         "<div id=\"timing-charts\"></div>\n" + pictures;
}

}  // namespace

std::string render_run_page(const analysis::Result& result) {
  const bool has_rows = !result.measurements.plot("v_out_V").spans().empty();
  std::string html;
  for (const std::string setup = describe_setup(result);
       const std::string_view line : split(setup, '\n')) {
    html += "<p class=\"quiet\">" + page::escaped(line) + "</p>\n";
  }
  html += page::html_verdict(result.judgement) + requirements_html(result) +
          page::html_list(describe_notes(result));
  if (has_rows) html += signals_html(result) + timing_html(result) + data_block(result);
  html += "<h2>Scenario</h2>\n<details><summary>With every default filled in</summary><pre>";
  for (const std::string_view line : split(result.scenario.resolved_yaml, '\n')) {
    html += page::escaped(line) + "\n";
  }
  return page::html_page(result.scenario.name, html + "</pre></details>",
                         has_rows ? embedded::report_js : "");
}

}  // namespace hilbench::report
