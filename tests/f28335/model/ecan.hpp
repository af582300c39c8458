#pragma once

#include <array>
#include <deque>
#include <functional>

#include "hb_slcan.h"
#include "tests/f28335/model/surroundings.hpp"

namespace hilbench::f28335 {

/// One eCAN module with 32 mailboxes, and a bus with one peer.
class Ecan {
 public:
  explicit Ecan(const Surroundings& around);

  std::deque<hb_can_frame> incoming;  ///< The peer sends these as fast as it wins the bus.
  std::function<void(const hb_can_frame&)> on_sent;
  bool bus_stuck = false;
  bool acknowledged = true;
  bool transmitter_stalled = false;  ///< An erratum; configuration mode ends it.
  bool abort_sets_flag = true;       ///< False for another erratum.

  void go_bus_off();
  [[nodiscard]] bool is_quiet() const;

  void advance();
  [[nodiscard]] std::uint32_t read(unsigned offset) const;
  void write(unsigned offset, std::uint32_t value);

 private:
  enum class Bus { idle, peer_sends, chip_sends };

  std::uint32_t& at(unsigned offset) { return words_.at(offset / 2); }
  [[nodiscard]] std::uint32_t get(unsigned offset) const { return words_.at(offset / 2); }
  [[nodiscard]] bool is_on_bus() const { return !configuring_ && bus_off_until_ns_ == 0; }
  [[nodiscard]] unsigned octet_shift(unsigned index) const;
  void check_line() const;
  void write_mailbox(unsigned offset, std::uint32_t value);
  void follow_mode();
  void arbitrate();
  void receive(const hb_can_frame& frame);
  void finish_sending();

  const Surroundings& around_;
  std::array<std::uint32_t, 0x100> words_{};
  bool configuring_ = true;
  std::int64_t mode_changes_at_ns_ = 0;  ///< Each of these times is 0 while it does not apply.
  std::int64_t bus_off_until_ns_ = 0;
  std::int64_t frame_ends_at_ns_ = 0;
  Bus bus_ = Bus::idle;
  unsigned sender_ = 0;
};

}  // namespace hilbench::f28335
