#pragma once

#include <array>
#include <cstdint>
#include <limits>
#include <string_view>

#include "protocol/hb_protocol.h"

namespace hilbench::signals {

/// Who caused a missed deadline.
enum class Owner : std::uint8_t { none, host, firmware, link };
inline constexpr std::array<std::string_view, 4> owner_names{"none", "host", "firmware", "link"};

inline constexpr float no_value = std::numeric_limits<float>::quiet_NaN();
inline constexpr std::int64_t unknown = -1;

/// What the controller is sent, before the wire's own rounding.
struct Sensed {
  float output_V = 0;
  float load_A = 0;
  float input_V = 0;
  float inductor_A = 0;
};

/// One sample and what became of it.
struct Row {
  std::int64_t index = 0;
  double output_V = 0;
  double inductor_A = 0;
  double load_A = 0;
  double reference_V = 0;
  double input_V = 0;
  Sensed sensed;

  float duty = no_value;
  std::uint16_t status = 0;
  Owner missed = Owner::none;
  /// False if too many samples were unanswered, or an injected fault kept it from the firmware.
  bool sent = true;
  bool injected_fault = false;
  /// The firmware may have answered it without a parameter change that it should have had.
  bool doubtful = false;
  /// The plant step from which the duty held, unless a newer one already did.
  std::int64_t effect_step = unknown;

  std::int64_t lateness_ns = 0;  ///< How long after its scheduled time the sample was sent.
  std::int64_t round_trip_ns = unknown;
  std::int64_t execution_ns = unknown;
  std::array<float, HB_MAX_LOGS> logs{no_value, no_value, no_value, no_value};

  [[nodiscard]] bool applied() const noexcept { return effect_step != unknown; }
};

/// Takes finished rows from the loop thread, in order.
class RowSink {
 public:
  enum class Result { taken, full, failed };

  virtual ~RowSink() = default;
  /// Must not allocate, lock or wait.
  virtual Result push(const Row& row) noexcept = 0;
};

}  // namespace hilbench::signals
