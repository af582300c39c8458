#pragma once

#include "hil/latency/latency.hpp"

namespace hilbench::report {

[[nodiscard]] std::string render_latency_text(const latency::Latency& latency);
[[nodiscard]] std::string render_latency_json(const latency::Latency& latency);
[[nodiscard]] std::string render_latency_page(const latency::Latency& latency);

}  // namespace hilbench::report
