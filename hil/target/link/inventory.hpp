#pragma once

#include <cstdint>
#include <optional>
#include <string>
#include <vector>

namespace hilbench::link {

struct SerialPortInfo {
  std::string device;
  std::string stable_path;   ///< In /dev/serial/by-id; empty if there is none.
  std::string usb_identity;  ///< Empty if it is not on USB.
  std::optional<int> latency_timer_ms;
  bool permitted = false;
};

struct CanInterfaceInfo {
  std::string name;
  bool up = false;
  bool bus_off = false;
  std::int64_t bits_per_s = 0;  ///< 0 if it has none.
};

/// In order of name.
[[nodiscard]] std::vector<SerialPortInfo> list_serial_ports();
[[nodiscard]] std::vector<CanInterfaceInfo> list_can_interfaces();

/// How long an FTDI adapter holds what it has received before passing it on.
[[nodiscard]] std::optional<int> latency_timer_ms(const std::string& device);

}  // namespace hilbench::link
