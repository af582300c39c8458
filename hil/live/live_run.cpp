#include "hil/live/live_run.hpp"

#include <fmt/format.h>

#include "hil/page/json.hpp"
#include "hil/page/markup.hpp"
#include "hil/page/page.hpp"
#include "hil/report/wording.hpp"
#include "hil/run/run_folder.hpp"

namespace hilbench::embedded {
extern const std::string_view live_html;
extern const std::string_view live_js;
}  // namespace hilbench::embedded

namespace hilbench::live {
namespace {

using page::Json;

/// What a change can set, in the shape of a change.
Json settings_of(const scenario::Controller& controller, const scenario::Conditions& now) {
  using scenario::Law;
  const plant::Load& load = now.plant.load;
  Json settings = Json::object();
  if (!controller.reference_follows_duty) settings["reference"] = now.reference_V;
  settings["input_voltage"] = now.plant.input_voltage_V;
  settings["load"] = {
      {"resistance", load.conductance_S > 0 ? Json(1 / load.conductance_S) : Json("open")},
      {"power", load.power_W},
      {"current", load.constant_A}};
  if (controller.law == Law::open_loop) settings["duty"] = now.duty;
  if (controller.law == Law::ida_pbc || controller.law == Law::adaptive_ida_pbc) {
    settings["gain"] = now.gain;
  }
  if (controller.law == Law::pi) settings.update({{"kp", now.kp_per_V}, {"ki", now.ki_per_Vs}});
  for (std::size_t i = 0; i < controller.parameters.size(); ++i) {
    settings["parameters"][controller.parameters[i].name] = now.own.at(i);
  }
  return settings;
}

}  // namespace

LiveRun::LiveRun(const scenario::Scenario& scenario, const std::filesystem::path& folder)
    : at_start_(scenario), editor_(scenario, folder / trace::scenario_file, control_.steering) {
  control_.steering.paced = true;
}

std::string LiveRun::page() const {
  return page::html_page(at_start_.name,
                         "<p class=\"quiet\">" +
                             page::escaped(report::describe_scenario(at_start_)) + "</p>" +
                             std::string(embedded::live_html),
                         embedded::live_js);
}

std::string LiveRun::status() const {
  const analysis::TimingFigures timing = scope_.timing();
  const std::vector<Scope::Point> newest = scope_.since(0, 1);
  Json status{{"name", at_start_.name},
              {"sample_period_s", at_start_.timing.sample_period_s()},
              {"samples", timing.samples}};
  for (const Scope::Point& point : newest) {
    status.update({{"time_s", at_start_.timing.time_s(point.index * at_start_.timing.sample_steps)},
                   {"v_out_V", point.output_V},
                   {"v_ref_V", point.reference_V},
                   {"i_inductor_A", point.inductor_A},
                   {"duty", point.duty}});
  }
  status["missed_deadlines"] = timing.missed();
  for (const signals::Owner owner :
       {signals::Owner::host, signals::Owner::firmware, signals::Owner::link}) {
    status["missed_by"][std::string(signals::owner_names.at(static_cast<std::size_t>(owner)))] =
        timing.missed_by(owner);
  }
  status["lateness_us"] = page::percentiles_us(timing.lateness);
  status["round_trip_us"] = page::percentiles_us(timing.round_trip);
  status["settings"] = settings_of(at_start_.controller, editor_.conditions());
  status["faults"] = scenario::fault_names;
  return page::to_text(status, -1);
}

std::string LiveRun::samples(std::int64_t first_index, std::int64_t limit) const {
  const std::vector<Scope::Point> points = scope_.since(first_index, limit);
  std::string text = fmt::format(
      R"({{"next":{},"columns":["time_s","v_out_V","v_ref_V","i_inductor_A","duty"],"rows":[)",
      points.empty() ? first_index : points.back().index + 1);
  for (const Scope::Point& point : points) {
    // Floats, since a scope needs no more, and their text is half as long.
    fmt::format_to(
        std::back_inserter(text), "[{},{},{},{},{}],",
        at_start_.timing.time_s(point.index * at_start_.timing.sample_steps),
        static_cast<float>(point.output_V), static_cast<float>(point.reference_V),
        static_cast<float>(point.inductor_A),
        std::isfinite(point.duty) ? fmt::to_string(static_cast<float>(point.duty)) : "null");
  }
  if (!points.empty()) text.pop_back();
  return text + "]}\n";
}

std::string LiveRun::change(const std::string& body) {
  const scenario::Event event = editor_.apply(scenario::parse_document(body, "the change"));
  return page::to_text({{"at_s", at_start_.timing.time_s(event.at_step)}, {"event", event.label}},
                       -1);
}

std::string LiveRun::stop() {
  (at_start_.endless ? control_.steering.finish : control_.stop) = true;
  return "{}\n";
}

std::string LiveRun::error(const std::string& message) {
  return page::to_text({{"error", message}}, -1);
}

}  // namespace hilbench::live
