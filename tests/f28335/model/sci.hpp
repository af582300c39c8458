#pragma once

#include <array>
#include <deque>
#include <functional>

#include "tests/f28335/model/surroundings.hpp"

namespace hilbench::f28335 {

/// SCI-A in FIFO mode, and its two wires.
class Sci {
 public:
  explicit Sci(const Surroundings& around) : around_(around) {}

  std::deque<std::uint16_t> incoming;  ///< The peer sends these back to back.
  std::function<void(std::uint16_t)> on_sent;
  /// Where TI's guide is silent or unconfirmed.
  bool overflow_drops_oldest = true;
  bool reset_empties_fifos = false;

  void receive_break();
  [[nodiscard]] bool is_quiet() const;

  void advance();
  std::uint16_t read(unsigned offset);
  void write(unsigned offset, std::uint16_t value);

 private:
  [[nodiscard]] bool is_enabled(unsigned direction) const;
  void check_line() const;
  void receive(std::uint16_t octet);

  const Surroundings& around_;
  std::array<std::uint16_t, 16> registers_{0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0xA000, 0x201F};
  std::deque<std::uint16_t> rx_fifo_;
  std::deque<std::uint16_t> tx_fifo_;
  bool overflowed_ = false;
  bool broken_ = false;
  std::uint16_t shifting_ = 0;
  std::int64_t received_at_ns_ = 0;  ///< 0 while the wire is idle.
  std::int64_t sent_at_ns_ = 0;      ///< Likewise.
};

}  // namespace hilbench::f28335
