#pragma once

#include <bitset>
#include <vector>

#include "hil/scenario/timeline.hpp"

namespace hilbench::session {

/// One bit for each of Parameters::slots().
using SlotSet = std::bitset<128>;

/// The values that the controller is told, under their numbers on the wire.
class Parameters {
 public:
  struct Slot {
    std::uint16_t number = 0;
    float value = 0;      ///< NaN while there is nothing to tell.
    bool wanted = true;   ///< False once the firmware has said that it has no such parameter.
    unsigned writes = 0;  ///< By events, so far.
  };

  /// Starts with the values at time 0. `own_numbers` go with the scenario's own parameters.
  Parameters(const scenario::Scenario& scenario, std::vector<std::uint16_t> own_numbers);

  /// Returns the slots whose values changed, or were set again: firmware may have changed its own.
  SlotSet update(const scenario::Timeline& timeline) noexcept;
  [[nodiscard]] std::vector<Slot>& slots() noexcept { return slots_; }
  [[nodiscard]] bool was_refused(unsigned number) const noexcept;

 private:
  template <typename Visit>
  void for_each_value(const scenario::Timeline& timeline, const Visit& visit) const;

  const scenario::Scenario* scenario_;
  std::vector<std::uint16_t> own_numbers_;
  std::vector<Slot> slots_;
  bool switches_enable_ = false;  ///< Otherwise the firmware need not know that parameter.
};

}  // namespace hilbench::session
