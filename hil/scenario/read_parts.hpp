#pragma once

// The pieces of read_scenario(), in the order it calls them. Each fills in part of `scenario`.

#include "hil/scenario/scenario.hpp"
#include "hil/scenario/section.hpp"

namespace hilbench::scenario {

Section read_circuit(Section& root, Scenario& scenario);
void read_sensors(Section& plant, Scenario& scenario);
Section read_controller(Section& root, Scenario& scenario);
Section read_timing(Section& root, Scenario& scenario);
void read_events(Section& root, Scenario& scenario);
void read_fault(Section& section, const Scenario& scenario, Event& event);
void read_requirements(Section& root, Scenario& scenario);
/// The plant's keys whose defaults depend on the references: knee, initial state, trip limits.
void read_knee(Section& plant, Scenario& scenario);
void read_initial_state(Section& plant, Scenario& scenario);
void read_trip_limits(Section& plant, Scenario& scenario);

/// A load without its knee.
Section read_load(Section& parent, plant::Load& load);
/// The key "resistance", which may be "open".
double read_conductance_S(Section& load);
plant::LoadTable read_table(Section& load);
Range duty_range(const Scenario& scenario);
/// A time that must be a whole number of plant steps.
std::int64_t read_steps(Section& section, std::string_view key, const Timing& timing,
                        std::optional<double> fallback_s = std::nullopt);
/// The inverse of a list of names in enumerator order.
template <typename Enum>
std::string_view name_of(const Words& names, Enum value) {
  return names.at(static_cast<std::size_t>(value));
}

}  // namespace hilbench::scenario
