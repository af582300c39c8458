#pragma once

#include "tests/support/scenarios.hpp"

namespace hilbench::test {

/// 600 samples with a step, a ramp and a load change, starting off its equilibrium, so that every
/// duty differs from the last and a duty applied at the wrong step shows in the signals.
inline scenario::Scenario busy(const std::string& mode, const std::string& delay = "100us",
                               std::vector<std::string> overrides = {}) {
  overrides.insert(
      overrides.begin(),
      {"timing.mode=" + mode, "timing.delay=" + delay, "duration=60ms", "plant.initial.current=1 A",
       "events=[{at: 2 ms, reference: 17 V}, {at: 10 ms, over: 5 ms, reference: 14 V},"
       "{at: 20.005 ms, load: {resistance: 30, power: 1.8}}]"});
  return buck(overrides);
}

}  // namespace hilbench::test
