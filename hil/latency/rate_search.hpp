#pragma once

#include "hil/latency/pings.hpp"

namespace hilbench::latency {

inline constexpr std::int64_t shortest_period_ns = 2 * ns_per_us;
inline constexpr double sustainable_share = 0.99;

[[nodiscard]] double find_sustainable_Hz(Pinger& pinger, const Pings& measured);

}  // namespace hilbench::latency
