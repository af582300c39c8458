#include "hil/scenario/reader.hpp"

#include <fmt/format.h>

#include "hil/scenario/read_parts.hpp"
#include "hil/scenario/timeline.hpp"
#include "plant/bisect.hpp"

namespace hilbench::scenario {
namespace {

constexpr std::int64_t scenario_format_version = 1;

bool is_reachable(const Controller& controller, const plant::Config& circuit, double voltage_V) {
  const double duty = plant::equilibrium(circuit, voltage_V).duty;
  return duty >= controller.min_duty - 1e-12 && duty <= controller.max_duty + 1e-12;
}

/// Found by the test that a reference must pass, so losses are allowed for.
std::string advise_reference(const Controller& controller, const Conditions& at) {
  const auto reachable = [&](double voltage_V) {
    return voltage_V > 0 && is_reachable(controller, at.plant, voltage_V);
  };
  for (const double share : {0.5, 0.25, 0.75, 0.05, 0.95}) {
    const double inside_V = plant::resting_voltage_V(
        at.plant,
        std::lerp(std::max(controller.min_duty, 0.0), std::min(controller.max_duty, 1.0), share));
    if (!reachable(inside_V)) continue;
    const double edge_V = plant::bisect(reachable, at.reference_V, inside_V);
    return fmt::format("Use a reference of {}, or change the input voltage or the duty limits",
                       inside_V > at.reference_V ? "at least " + format_at_least(edge_V, Unit::volt)
                                                 : "at most " + format_at_most(edge_V, Unit::volt));
  }
  return "Lighten the load, or change the input voltage or the duty limits";
}

void refuse_unreachable(const Scenario& scenario, const Conditions& at, const Origin& origin) {
  const Controller& controller = scenario.controller;
  if (controller.reference_follows_duty) {
    if (std::isfinite(at.reference_V)) return;
    throw InputError(origin, "a duty of 1 shorts the inductor across the input for good",
                     "Use a duty below 1");
  }
  if (is_reachable(controller, at.plant, at.reference_V)) return;
  const double duty = plant::equilibrium(at.plant, at.reference_V).duty;
  const std::string why =
      std::isinf(duty) ? " at any duty with these losses"
                       : fmt::format(": a {} fed with {} would need a duty of {:.3g}",
                                     name_of(topology_names, at.plant.topology),
                                     format_quantity(at.plant.input_voltage_V, Unit::volt), duty);
  throw InputError(origin,
                   fmt::format("the reference of {} is unreachable{}",
                               format_quantity(at.reference_V, Unit::volt), why),
                   advise_reference(controller, at));
}

void refuse_coarse_step(const Scenario& scenario, const plant::Config& circuit,
                        const Section& timing) {
  const double longest_s = plant::max_step_s(circuit);
  if (scenario.timing.step_s <= longest_s) return;
  plant::Config without_knee = circuit;
  without_knee.load.power_W = without_knee.load.constant_A = 0;
  const bool knee_is_why = scenario.timing.step_s <= plant::max_step_s(without_knee);
  timing.refuse("step",
                fmt::format("is {}, which is too coarse for this circuit and load",
                            format_quantity(scenario.timing.step_s, Unit::second)),
                fmt::format("Use {} or less{}", format_quantity(longest_s * 0.995, Unit::second, 3),
                            knee_is_why ? ", or raise plant.load.knee" : ""));
}

void refuse_certain_trip(const Scenario& scenario, const Conditions& at, const Origin& origin) {
  if (at.reference_V <= scenario.limits.voltage_V) return;
  throw InputError(origin,
                   fmt::format("the reference of {} is unreachable: the plant trips at {}",
                               format_quantity(at.reference_V, Unit::volt),
                               format_quantity(scenario.limits.voltage_V, Unit::volt)),
                   "Lower it, or raise plant.trip.voltage");
}

}  // namespace

Scenario read_scenario(const Node& document) {
  Node resolved;
  Section root(&document, resolved, "", document.origin,
               {"format_version", "name", "duration", "link", "seed", "record_every", "plant",
                "controller", "timing", "events", "expect"});
  if (root.integer("format_version", 1, 1'000'000, 1) > scenario_format_version) {
    root.refuse("format_version", "is that of a later hilbench", "Upgrade hilbench");
  }
  Scenario scenario;
  scenario.origin = {document.origin.source};
  scenario.name = root.text("name", std::filesystem::path(document.origin.source).stem().string());
  root.text("duration");  // Here for its place in the saved file; read_timing() checks it.
  if (root.has("link")) scenario.link = root.text("link");
  if (scenario.link.starts_with("exec:")) {
    root.refuse("link", "would start a program, which a scenario file may not do",
                "Give it on the command line, with --link");
  }

  scenario.seed = static_cast<std::uint64_t>(root.integer("seed", 0, 4'294'967'295, 1));
  scenario.record_every = root.integer("record_every", 0, 1'000'000'000, 1);
  Section plant = read_circuit(root, scenario);
  read_sensors(plant, scenario);
  const Section controller = read_controller(root, scenario);
  const Section timing = read_timing(root, scenario);
  read_events(root, scenario);
  read_knee(plant, scenario);

  const std::vector<Waypoint> points = waypoints(scenario);
  const auto origin_of = [&](const Waypoint& point) {
    if (point.event != nullptr) return point.event->origin;
    return controller.origin(scenario.controller.reference_follows_duty ? "duty" : "reference");
  };
  for (const Waypoint& point : points) {
    refuse_unreachable(scenario, point.conditions, origin_of(point));
    refuse_coarse_step(scenario, point.faulted_plant, timing);
  }
  read_initial_state(plant, scenario);
  read_trip_limits(plant, scenario);
  for (const Waypoint& point : points) {
    refuse_certain_trip(scenario, point.conditions, origin_of(point));
  }
  read_requirements(root, scenario);
  scenario.resolved_yaml = to_yaml(resolved);
  return scenario;
}

void refuse_endless(const Scenario& scenario) {
  if (!scenario.endless) return;
  throw InputError(scenario.origin, "only a single run, live or in real time, can go on forever",
                   "Give it a duration, or add --live");
}

Scenario load_scenario(const std::filesystem::path& path,
                       const std::vector<std::string>& overrides) {
  Node document = read_extended(path);
  for (const std::string& assignment : overrides) apply_override(document, assignment);
  return read_scenario(document);
}

}  // namespace hilbench::scenario
