#pragma once

#include <optional>
#include <string>
#include <vector>

#include "hil/support/judgement.hpp"

namespace hilbench::sweep {

struct SweepPoint {
  std::vector<std::string> values;  ///< One for each key.
  Judgement judgement;
  bool refused = false;                         ///< These values make no valid scenario.
  std::vector<std::optional<double>> measured;  ///< One for each requirement.
  std::vector<std::string> notes;
};

struct Sweep {
  std::string name;
  std::vector<std::string> keys;
  /// Which of them take listed values, as opposed to random ones.
  std::vector<std::size_t> listed_keys;
  std::vector<std::string> requirements;
  std::vector<SweepPoint> points;
};

[[nodiscard]] Judgement judge_sweep(const Sweep& sweep);
[[nodiscard]] std::string render_sweep_csv(const Sweep& sweep);
/// Both show a map over the first two listed keys.
[[nodiscard]] std::string render_sweep_text(const Sweep& sweep);
[[nodiscard]] std::string render_sweep_page(const Sweep& sweep);

}  // namespace hilbench::sweep
