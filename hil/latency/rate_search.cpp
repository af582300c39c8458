#include "hil/latency/rate_search.hpp"

#include <utility>

namespace hilbench::latency {

double find_sustainable_Hz(Pinger& pinger, const Pings& measured) {
  const auto holds = [&](double period_ns) {
    const std::int64_t samples =
        std::clamp<std::int64_t>(std::llround(3e8 / period_ns), 30, 30'000);
    try {
      return static_cast<double>(pinger.ping(std::llround(period_ns), samples).overdue) <=
             (1 - sustainable_share) * static_cast<double>(samples);
    } catch (const session::HandshakeError& error) {
      if (error.ending() != signals::Ending::no_answer &&
          error.ending() != signals::Ending::host_too_late &&
          error.ending() != signals::Ending::firmware_starved) {
        throw;
      }
      return false;
    }
  };
  // No period below the median can hold, and one near the 99th percentile should.
  double failing_ns =
      static_cast<double>(std::max(measured.total.quantile_ns(0.5), shortest_period_ns)) / 1.2;
  double holding_ns = 1.2 * static_cast<double>(std::max(
                                measured.total.quantile_ns(sustainable_share), shortest_period_ns));
  for (int doubling = 0; !holds(holding_ns); ++doubling) {
    if (doubling == 7 || holding_ns > 1e8) return 0;
    failing_ns = std::exchange(holding_ns, 2 * holding_ns);
  }
  while (holding_ns > 1.08 * failing_ns) {
    const double middle_ns = std::sqrt(failing_ns * holding_ns);
    (holds(middle_ns) ? holding_ns : failing_ns) = middle_ns;
  }
  return 1e9 / holding_ns;
}

}  // namespace hilbench::latency
