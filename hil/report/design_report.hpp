#pragma once

#include "hil/design/review.hpp"

namespace hilbench::report {

using Reviews = std::vector<design::PointReview>;

[[nodiscard]] std::string render_design_text(const scenario::Scenario& scenario,
                                             const Reviews& reviews);
[[nodiscard]] std::string render_design_json(const scenario::Scenario& scenario,
                                             const Reviews& reviews);

/// An SVG picture. The review must have a proof.
[[nodiscard]] std::string render_phase_portrait(const scenario::Scenario& scenario,
                                                const design::PointReview& review);

}  // namespace hilbench::report
