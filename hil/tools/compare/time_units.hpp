#pragma once

#include "hil/tools/compare/comparison.hpp"

namespace hilbench::compare {

/// The times of a file that has been read to its end.
struct FileTimes {
  const imports::Source& source;
  double first_s = 0;
  double span_s = 0;
  double step_s = 0;
};

/// A time with no unit is read as seconds. This throws InputError where it could as well be in
/// milliseconds, and `verdict` could then be another.
void refuse_doubtful_time_unit(const FileTimes& reference, const FileTimes& test,
                               const CompareSettings& settings, Verdict verdict);

}  // namespace hilbench::compare
