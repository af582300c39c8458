#pragma once

#include "hil/tools/latency/latency.hpp"

namespace hilbench::latency {

[[nodiscard]] std::string render_latency_text(const Latency& latency);
[[nodiscard]] std::string render_latency_json(const Latency& latency);
[[nodiscard]] std::string render_latency_page(const Latency& latency);

}  // namespace hilbench::latency
