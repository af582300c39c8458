#pragma once

#include <array>
#include <cstdint>
#include <string_view>
#include <vector>

#include "protocol/hb_protocol.h"

namespace hilbench::scenario {

/// The built-in laws are in the order of their numbers on the wire.
enum class Law { open_loop, ida_pbc, adaptive_ida_pbc, pi, custom };

inline const std::vector<std::string_view> law_names{"open-loop", "ida-pbc", "adaptive-ida-pbc",
                                                     "pi", "custom"};

/// A parameter of the reference firmware that has a key of its own, in `controller` and in events.
struct Gain {
  std::string_view key;
  std::uint16_t number = 0;  ///< On the wire.
  Law law = Law::custom;     ///< The one that needs it. An adaptive law has those of the plain one.

  [[nodiscard]] constexpr bool is_used_by(Law chosen) const noexcept {
    return law == (chosen == Law::adaptive_ida_pbc ? Law::ida_pbc : chosen);
  }
};

inline constexpr std::array gain_table{Gain{"gain", HB_PARAMETER_GAIN, Law::ida_pbc},
                                       Gain{"kp", HB_PARAMETER_KP_PER_V, Law::pi},
                                       Gain{"ki", HB_PARAMETER_KI_PER_VS, Law::pi}};

/// Values in the order of gain_table; 0 for one that was not given.
using Gains = std::array<double, gain_table.size()>;

/// The place of that key in gain_table. An unknown key does not compile.
[[nodiscard]] consteval std::size_t gain_index(std::string_view key) {
  std::size_t index = 0;
  while (gain_table.at(index).key != key) ++index;
  return index;
}

}  // namespace hilbench::scenario
