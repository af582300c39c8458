#include "hil/target/link/inventory.hpp"

#include <fmt/format.h>
#include <libserialport.h>
#include <net/if.h>
#include <net/if_arp.h>
#include <unistd.h>

#include <algorithm>
#include <filesystem>

#include "hil/core/support/system_setting.hpp"
#include "hil/core/support/text.hpp"
#include "hil/target/link/socket_can_link.hpp"

namespace hilbench::link {
namespace {

namespace fs = std::filesystem;

std::string usb_identity_of(const sp_port* port) {
  int vendor = 0;
  int product = 0;
  if (sp_get_port_transport(port) != SP_TRANSPORT_USB ||
      sp_get_port_usb_vid_pid(port, &vendor, &product) != SP_OK) {
    return "";
  }
  std::string identity = fmt::format("{:04x}:{:04x}", vendor, product);
  for (const char* word : {sp_get_port_usb_manufacturer(port), sp_get_port_usb_product(port),
                           sp_get_port_usb_serial(port)}) {
    if (word != nullptr) identity += " " + printable(word);
  }
  return identity;
}

std::string stable_path_of(const std::string& device) {
  std::error_code ignored;
  for (const fs::directory_entry& entry : fs::directory_iterator("/dev/serial/by-id", ignored)) {
    if (fs::canonical(entry, ignored) == device) return entry.path();
  }
  return "";
}

}  // namespace

std::optional<int> latency_timer_ms(const std::string& device) {
  return read_system_number("/sys/class/tty" / fs::path(device).filename() /
                            "device/latency_timer");
}

std::vector<SerialPortInfo> list_serial_ports() {
  std::vector<SerialPortInfo> ports;
  sp_port** list = nullptr;
  if (sp_list_ports(&list) != SP_OK) return ports;
  for (sp_port** port = list; *port != nullptr; ++port) {
    const std::string device = sp_get_port_name(*port);
    ports.push_back({device, stable_path_of(device), usb_identity_of(*port),
                     latency_timer_ms(device), access(device.c_str(), R_OK | W_OK) == 0});
  }
  sp_free_port_list(list);
  std::sort(ports.begin(), ports.end(),
            [](const auto& a, const auto& b) { return a.device < b.device; });
  return ports;
}

std::vector<CanInterfaceInfo> list_can_interfaces() {
  std::vector<CanInterfaceInfo> interfaces;
  std::error_code ignored;
  for (const fs::directory_entry& entry : fs::directory_iterator("/sys/class/net", ignored)) {
    if (read_system_number(entry.path() / "type") != ARPHRD_CAN) continue;
    const std::string name = entry.path().filename();
    const bool up = (read_system_number(entry.path() / "flags").value_or(0) & IFF_UP) != 0;
    interfaces.push_back({name, up, is_bus_off(name), can_bit_rate(name)});
  }
  std::sort(interfaces.begin(), interfaces.end(),
            [](const auto& a, const auto& b) { return a.name < b.name; });
  return interfaces;
}

}  // namespace hilbench::link
