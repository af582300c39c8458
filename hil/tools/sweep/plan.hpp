#pragma once

#include "hil/scenario/scenario.hpp"
#include "hil/tools/sweep/sweep.hpp"

namespace hilbench::sweep {

/// Reads each KEY=VALUES. Throws InputError.
[[nodiscard]] std::vector<Variation> read_variations(const std::vector<std::string>& texts,
                                                     const scenario::Scenario& base,
                                                     bool is_search);

/// For Sweep::nominal_assignment. What the document already has there stays.
[[nodiscard]] std::string nominal_assignment(const std::vector<Variation>& variations,
                                             const scenario::Node& document);

/// Adds the combinations of the listed values, and the runs that are known beforehand: for each
/// combination, `trials` Monte Carlo draws of the tolerances, and their corners if those are few.
/// Throws InputError.
void plan_points(Sweep& sweep, std::size_t trials, const scenario::Scenario& base);

}  // namespace hilbench::sweep
