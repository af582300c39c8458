#include "tests/f28335/model/ecan.hpp"

#include <cmath>

namespace hilbench::f28335 {
namespace {

enum EcanRegister : unsigned {
  canme = 0x00,
  canmd = 0x02,
  cantrs = 0x04,
  cantrr = 0x06,
  canta = 0x08,
  canaa = 0x0A,
  canrmp = 0x0C,
  canmc = 0x14,
  canbtc = 0x16,
  canes = 0x18,
  canopc = 0x28,
  cantioc = 0x2A,
  canrioc = 0x2C,
  mots = 0x80,
  msgid = 0x100,
  msgctrl = 0x102,
  mdl = 0x104
};
constexpr std::uint32_t scb = 1U << 13U;
constexpr std::uint32_t ccr = 1U << 12U;
constexpr std::uint32_t dbo = 1U << 10U;
constexpr std::uint32_t abo = 1U << 7U;
constexpr double frame_bits = 111;  // The shortest, which presses the firmware hardest.
/// The time stamps wrap 12.5 ms after reset, while the tests' bursts arrive.
constexpr std::int64_t stamp_zero_ns = 12'500'000;

}  // namespace

Ecan::Ecan(const Surroundings& around) : around_(around) {
  for (unsigned offset = 0x40; offset < 0x200; offset += 2) at(offset) = offset * 0x9E3779B1U;
  at(canmc) = ccr;
}

void Ecan::go_bus_off() {
  bus_off_until_ns_ = around_.after_bits_ns(128 * 11);
  if ((get(canmc) & abo) == 0) at(canmc) |= ccr;
}

bool Ecan::is_quiet() const {
  return incoming.empty() && is_on_bus() && get(cantrs) == 0 && get(canrmp) == 0;
}

unsigned Ecan::octet_shift(unsigned index) const {
  return 8 * ((get(canmc) & dbo) != 0 ? index % 4 : 3 - index % 4);
}

void Ecan::check_line() const {
  require(around_.pins_connected && (get(cantioc) & get(canrioc) & 8U) != 0,
          "CAN traffic while the pins are not connected");
  require((get(canmc) & scb) != 0, "the eCAN is not in its 32-mailbox mode");
  const unsigned prescaler = (get(canbtc) >> 16U & 0xFFU) + 1;
  const unsigned jump = (get(canbtc) >> 8U & 3U) + 1;
  const unsigned before = (get(canbtc) >> 3U & 0xFU) + 1;
  const unsigned after = (get(canbtc) & 7U) + 1;
  require(prescaler >= 2 && after >= 2 && after <= before && jump <= after,
          "the eCAN's bit timing is illegal");
  const double bits_per_s = around_.cpu_Hz / 2 / (prescaler * (1 + before + after));
  require(std::abs(bits_per_s / around_.wiring.bits_per_s - 1) < 0.001,
          "the eCAN's bit rate is not the peer's");
}

void Ecan::follow_mode() {
  if (around_.now_ns >= bus_off_until_ns_ && !bus_stuck) bus_off_until_ns_ = 0;
  const bool wanted = (get(canmc) & ccr) != 0 || get(canbtc) == 0;
  if (wanted == configuring_ || bus_stuck) {
    mode_changes_at_ns_ = 0;
  } else if (mode_changes_at_ns_ == 0) {
    mode_changes_at_ns_ = around_.after_bits_ns(11);
  } else if (around_.now_ns >= mode_changes_at_ns_ && bus_ != Bus::chip_sends) {
    configuring_ = wanted;
    if (configuring_) transmitter_stalled = false;
  }
}

void Ecan::arbitrate() {
  if (abort_sets_flag) at(canaa) |= get(cantrr) & get(cantrs);
  at(cantrs) &= ~get(cantrr);
  at(cantrr) = 0;
  if (bus_stuck) return;
  if (!incoming.empty()) bus_ = Bus::peer_sends;
  const std::uint32_t ready = get(cantrs) & get(canme) & ~get(canmd);
  if (ready != 0 && is_on_bus() && !transmitter_stalled && (get(canmc) & ccr) == 0) {
    require((ready & (ready - 1)) == 0, "priority between mailboxes is not modelled");
    for (sender_ = 0; (ready >> sender_) != 1;) ++sender_;
    if (incoming.empty() || get(msgid + 8 * sender_) >> 18U < incoming.front().identifier) {
      bus_ = Bus::chip_sends;
    }
  }
  if (bus_ != Bus::idle) frame_ends_at_ns_ = around_.after_bits_ns(frame_bits);
}

void Ecan::receive(const hb_can_frame& frame) {
  check_line();
  for (unsigned mailbox = 32; mailbox-- > 0;) {
    const std::uint32_t bit = 1U << mailbox;
    if ((get(canme) & get(canmd) & bit) == 0) continue;
    require(get(msgid + 8 * mailbox) >> 29U == 0, "masks and long identifiers are not modelled");
    if (get(msgid + 8 * mailbox) >> 18U != frame.identifier) continue;
    if ((get(canrmp) & get(canopc) & bit) != 0) continue;
    at(msgctrl + 8 * mailbox) = frame.length;
    for (unsigned i = 0; i < frame.length; ++i) {
      std::uint32_t& data = at(mdl + 8 * mailbox + 2 * (i / 4));
      data = (data & ~(0xFFU << octet_shift(i))) | (frame.data[i] & 0xFFU) << octet_shift(i);
    }
    at(mots + 2 * mailbox) = static_cast<std::uint32_t>(std::llround(
        static_cast<double>(around_.now_ns - stamp_zero_ns) * around_.wiring.bits_per_s / 1e9));
    at(canrmp) |= bit;
    return;
  }
}

void Ecan::finish_sending() {
  check_line();
  const std::uint32_t identifier = get(msgid + 8 * sender_);
  const std::uint32_t control = get(msgctrl + 8 * sender_);
  require(identifier >> 29U == 0 && control <= 8, "only standard data frames are modelled");
  hb_can_frame frame{static_cast<std::uint16_t>(identifier >> 18U),
                     static_cast<std::uint16_t>(control)};
  for (unsigned i = 0; i < frame.length; ++i) {
    frame.data[i] = get(mdl + 8 * sender_ + 2 * (i / 4)) >> octet_shift(i) & 0xFFU;
  }
  at(cantrs) &= ~(1U << sender_);
  at(canta) |= 1U << sender_;
  if (on_sent) on_sent(frame);
}

void Ecan::advance() {
  follow_mode();
  if (bus_ != Bus::idle && around_.now_ns < frame_ends_at_ns_) return;
  // The peer repeats a frame until the chip is there to acknowledge it.
  if (is_on_bus() && !bus_stuck) {
    if (bus_ == Bus::chip_sends && acknowledged) finish_sending();
    if (bus_ == Bus::peer_sends) {
      receive(incoming.front());
      incoming.pop_front();
    }
  }
  bus_ = Bus::idle;
  arbitrate();
}

std::uint32_t Ecan::read(unsigned offset) const {
  if (offset == canes) {
    return (configuring_ ? 0x10U : 0U) | (bus_off_until_ns_ != 0 ? 0x40000U : 0U);
  }
  require(offset <= canrmp || offset == canmc || offset == canbtc || offset >= mots,
          "a read of an eCAN register that is not modelled");
  return get(offset);
}

void Ecan::write_mailbox(unsigned offset, std::uint32_t value) {
  const std::uint32_t bit = 1U << ((offset - msgid) / 8);
  require(bit <= 0x8000U || (get(canmc) & scb) != 0, "an upper mailbox in 16-mailbox mode");
  require((get(cantrs) & bit) == 0, "a write to a mailbox that is being sent");
  require((get(canme) & bit) == 0 || (offset % 8 != 0 && (get(canmd) & bit) == 0),
          "a write that an enabled mailbox refuses");
  at(offset) = value;
}

void Ecan::write(unsigned offset, std::uint32_t value) {
  switch (offset) {
    case cantrs:
      require((get(canta) & value) == 0, "a mailbox is sent again before CANTA is cleared");
      [[fallthrough]];
    case cantrr:
      at(offset) |= value;
      break;
    case canta:
    case canaa:
    case canrmp:
      at(offset) &= ~value;
      break;
    case canbtc:
      require(configuring_, "a write to CANBTC outside configuration mode");
      [[fallthrough]];
    case canmc:
    case cantioc:
    case canrioc:
      around_.require_eallow();
      [[fallthrough]];
    case canme:
    case canmd:
    case canopc:
      at(offset) = value;
      break;
    default:
      require(offset >= msgid, "a write to an eCAN register that is not modelled");
      write_mailbox(offset, value);
  }
}

}  // namespace hilbench::f28335
