#pragma once

// Firmware that does a part of its work at every nth sample, at a rate R, answers a tone at f with
// images at k R +- f too. Those go round the loop and come back at f, which no ratio at f shows.

#include "hil/frequency/band.hpp"
#include "hil/frequency/round.hpp"

namespace hilbench::frequency {

struct SlowerRate {
  double rate_Hz = 0;
  double share = 0;  ///< Of the loop's gain that passes through it.
};

/// Plays one tone near that reading, and looks for its first pair of images. Throws Halt.
[[nodiscard]] std::optional<SlowerRate> find_slower_rate(Rig& rig, const Band& band,
                                                         const Reading& near);

/// The error that the images may cause at a point, as a share of its value.
[[nodiscard]] double aliasing_at(const Point& point, const std::vector<Point>& points,
                                 const SlowerRate& slower);

}  // namespace hilbench::frequency
