#pragma once

#include "hil/design/review.hpp"

namespace hilbench::design {

using Reviews = std::vector<PointReview>;

[[nodiscard]] std::string render_design_text(const scenario::Scenario& scenario,
                                             const Reviews& reviews);
[[nodiscard]] std::string render_design_json(const scenario::Scenario& scenario,
                                             const Reviews& reviews);

/// An SVG picture. The review must have a proof.
[[nodiscard]] std::string render_phase_portrait(const scenario::Scenario& scenario,
                                                const PointReview& review);

}  // namespace hilbench::design
