#pragma once

// The requirements on a loop's margins.

#include "hil/loop/fra/response.hpp"
#include "hil/results/metrics/requirements.hpp"

namespace hilbench::run {

struct LoopMeasurement {
  frequency::Request request;
  frequency::Response response;
};

/// Judges each of the scenario's requirements on the loop. It measures once for each time, place
/// and range that they name, unless `made` has that. Throws InputError.
[[nodiscard]] std::vector<analysis::Checked> check_loop(const scenario::Scenario& scenario,
                                                        const session::Channel& channel,
                                                        frequency::Progress& progress,
                                                        std::vector<LoopMeasurement> made = {});

}  // namespace hilbench::run
