#pragma once

#include "hil/tools/sweep/sweep.hpp"

namespace hilbench::sweep {

[[nodiscard]] Judgement judge_sweep(const Sweep& sweep);
[[nodiscard]] std::string render_csv_heading(const Sweep& sweep);
[[nodiscard]] std::string render_csv_row(const Sweep& sweep, const SweepPoint& point);
/// Both show a map over the first two listed keys.
[[nodiscard]] std::string render_sweep_text(const Sweep& sweep);
[[nodiscard]] std::string render_sweep_page(const Sweep& sweep);

}  // namespace hilbench::sweep
