#pragma once

#include <cstdint>
#include <stdexcept>

namespace hilbench::f28335 {

/// The firmware did something that the chip would punish, perhaps silently.
struct Violation : std::runtime_error {
  using std::runtime_error::runtime_error;
};

inline void require(bool condition, const char* otherwise) {
  if (!condition) throw Violation(otherwise);
}

enum class Transport { sci_a, ecan_a, ecan_b };

/// The circuit board, and the peer at the other end of the wire.
struct Wiring {
  Transport transport = Transport::sci_a;
  double input_Hz = 30e6;
  double bits_per_s = 468'750;
  unsigned rx_pin = 28;
  unsigned tx_pin = 29;
};

inline constexpr Wiring default_can_wiring{Transport::ecan_a, 30e6, 1e6, 30, 31};

/// What a peripheral sees of the rest of the chip.
struct Surroundings {
  Wiring wiring;
  std::int64_t now_ns = 0;
  double cpu_Hz = 0;
  double low_speed_Hz = 0;
  bool eallow = false;
  bool pins_connected = false;

  [[nodiscard]] std::int64_t after_bits_ns(double bits) const {
    return now_ns + static_cast<std::int64_t>(bits * 1e9 / wiring.bits_per_s);
  }
  void require_eallow() const { require(eallow, "a protected write without EALLOW"); }
};

}  // namespace hilbench::f28335
