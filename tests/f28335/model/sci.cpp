#include "tests/f28335/model/sci.hpp"

#include <algorithm>
#include <cmath>

namespace hilbench::f28335 {
namespace {

enum SciRegister : unsigned {
  sciccr = 0,
  scictl1 = 1,
  scihbaud = 2,
  scilbaud = 3,
  scictl2 = 4,
  scirxst = 5,
  scirxbuf = 7,
  scitxbuf = 9,
  scifftx = 10,
  sciffrx = 11,
  sciffct = 12
};
constexpr unsigned rxena = 0x01;
constexpr unsigned txena = 0x02;
constexpr unsigned swreset = 0x20;
constexpr unsigned fifo_released = 0x2000;
constexpr std::size_t fifo_octets = 16;

std::uint16_t take_front(std::deque<std::uint16_t>& octets) {
  const std::uint16_t octet = octets.front();
  octets.pop_front();
  return octet;
}

}  // namespace

void Sci::receive_break() {
  if (received_at_ns_ != 0) incoming.pop_front();  // It wipes out the octet on the wire.
  received_at_ns_ = 0;
  receive(0x8000);  // A zero with a framing error.
  broken_ = true;
}

bool Sci::is_quiet() const {
  return incoming.empty() && rx_fifo_.empty() && tx_fifo_.empty() && sent_at_ns_ == 0;
}

bool Sci::is_enabled(unsigned direction) const {
  return (registers_[scictl1] & (swreset | direction)) == (swreset | direction);
}

void Sci::check_line() const {
  require(around_.pins_connected, "SCI traffic while its pins are not connected");
  require(registers_[sciccr] == 0x0007, "the SCI is not set to 8N1");
  require((registers_[scifftx] & 0xE000U) == 0xE000U, "the SCI's FIFOs are off");
  const unsigned brr = (registers_[scihbaud] & 0xFFU) << 8U | (registers_[scilbaud] & 0xFFU);
  const double baud = around_.low_speed_Hz / (8 * (std::max(brr, 1U) + 1));
  require(std::abs(baud / around_.wiring.bits_per_s - 1) <= 0.02,
          "the SCI's baud rate is not the peer's");
}

void Sci::receive(std::uint16_t octet) {
  if (!is_enabled(rxena) || broken_ || (registers_[sciffrx] & fifo_released) == 0) return;
  check_line();
  if (rx_fifo_.size() == fifo_octets) {
    overflowed_ = true;
    if (!overflow_drops_oldest) return;
    rx_fifo_.pop_front();
  }
  rx_fifo_.push_back(octet);
}

void Sci::advance() {
  if (received_at_ns_ != 0 && around_.now_ns >= received_at_ns_) {
    received_at_ns_ = 0;
    receive(take_front(incoming));
  }
  if (received_at_ns_ == 0 && !incoming.empty()) received_at_ns_ = around_.after_bits_ns(10);

  if (sent_at_ns_ != 0 && around_.now_ns >= sent_at_ns_) {
    sent_at_ns_ = 0;
    if (on_sent) on_sent(shifting_);
  }
  if (sent_at_ns_ == 0 && !tx_fifo_.empty() && is_enabled(txena)) {
    check_line();
    shifting_ = take_front(tx_fifo_);
    sent_at_ns_ = around_.after_bits_ns(10);
  }
}

std::uint16_t Sci::read(unsigned offset) {
  switch (offset) {
    case scirxst:
      return broken_ ? 0x00B0 : 0;
    case scirxbuf:
      require(!rx_fifo_.empty(), "a read from the SCI's empty FIFO");
      return take_front(rx_fifo_);
    case scifftx:
      return static_cast<std::uint16_t>(registers_[scifftx] | tx_fifo_.size() << 8U);
    case sciffrx:
      return static_cast<std::uint16_t>(registers_[sciffrx] | rx_fifo_.size() << 8U |
                                        (overflowed_ ? 0x8000U : 0U));
    default:
      throw Violation("a read of an SCI register that is not modelled");
  }
}

void Sci::write(unsigned offset, std::uint16_t value) {
  switch (offset) {
    case scitxbuf:
      require(tx_fifo_.size() < fifo_octets, "a write to the SCI's full FIFO");
      tx_fifo_.push_back(value & 0xFFU);
      return;
    case scictl1:
      if ((value & swreset) != 0) break;
      broken_ = false;
      shifting_ ^= 0xF0U;  // The octet on the wire is cut short.
      if (reset_empties_fifos) rx_fifo_ = tx_fifo_ = {};
      break;
    case scifftx:
      if ((value & fifo_released) == 0) tx_fifo_.clear();
      value &= 0xE03FU;
      break;
    case sciffrx:
      if ((value & fifo_released) == 0) rx_fifo_.clear();
      if ((value & 0x4000U) != 0) overflowed_ = false;
      value &= 0x203FU;
      break;
    default:
      require(offset <= scictl2 || offset == sciffct, "a write to no writable SCI register");
  }
  registers_.at(offset) = value;
}

}  // namespace hilbench::f28335
