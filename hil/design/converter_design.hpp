#pragma once

// The method applied to the three converters, lossless, with any load.

#include <optional>

#include "hil/design/method.hpp"
#include "plant/converter.hpp"

namespace hilbench::design {

/// The largest level of V whose sublevel set is a region of attraction, and what bounds it.
struct Attraction {
  double level = 0;
  std::string bound;
};

/// An IDA-PBC loop in normalised states: x1 = i sqrt(L/C) / E, x2 = v / E, t = time / sqrt(LC).
class ConverterDesign {
 public:
  ConverterDesign(const plant::Config& plant, double gain, double reference_V);

  [[nodiscard]] const Candidate& candidate() const { return candidate_; }
  [[nodiscard]] Point normalised(const plant::State& state) const;
  [[nodiscard]] plant::State physical(Point x) const;
  /// The law as the main switch's duty, not limited.
  [[nodiscard]] double duty(double voltage_V) const;
  /// The same loop with the duty clamped; only its flow means anything.
  [[nodiscard]] Candidate limited(double min_duty, double max_duty) const;

  /// The least gain for which the paper proves stability; none if the load's current falls.
  [[nodiscard]] std::optional<double> gain_bound() const;

  /// Within the first quadrant, and where the duty stays between these limits.
  [[nodiscard]] Attraction attraction(double min_duty, double max_duty) const;
  [[nodiscard]] Attraction attraction() const;
  /// The closed curve V = `level`, for a level up to attraction()'s.
  [[nodiscard]] std::vector<Point> level_curve(double level) const;

 private:
  struct Edge {
    double x2 = 0;
    const char* cause = "";
  };

  [[nodiscard]] double to_duty(double u) const;
  [[nodiscard]] double level_at(double x2) const;
  [[nodiscard]] Edge edge(bool upwards, double min_duty, double max_duty) const;

  plant::Config plant_;
  double amperes_;  ///< For each unit of x1.
  Candidate candidate_;
};

[[nodiscard]] Region bounding_box(const std::vector<Point>& points);

}  // namespace hilbench::design
