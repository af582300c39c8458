#include "hil/link/open_link.hpp"

#include <array>

#include "hil/link/child_process.hpp"
#include "hil/link/inproc_link.hpp"
#include "hil/link/serial_port.hpp"
#include "hil/link/uart_link.hpp"
#include "hil/support/quantity.hpp"
#include "hil/support/text.hpp"

namespace hilbench::link {
namespace {

void split_off_rate(Address& address, const Origin& origin) {
  const std::size_t at = address.target.rfind('@');
  if (at == std::string::npos) return;
  const double rate = parse_quantity(address.target.substr(at + 1), Unit::none, origin, "the rate");
  if (rate < 50 || rate > 1e8 || rate != static_cast<double>(static_cast<std::int64_t>(rate))) {
    throw InputError(origin, "the rate is out of range",
                     "Give whole bits a second, from 50 to 100M");
  }
  address.bits_per_s = static_cast<std::int64_t>(rate);
  address.target.erase(at);
}

}  // namespace

Address parse_address(std::string_view text) {
  const Origin origin{"link " + in_quotes(text)};
  // In the order of Address::Kind.
  constexpr std::array<std::string_view, 4> forms{"virtual", "inproc", "serial:DEVICE@BAUD",
                                                  "exec:COMMAND"};
  const std::size_t colon = text.find(':');
  const std::string_view scheme =
      colon == std::string_view::npos ? text : text.substr(0, colon + 1);
  for (std::size_t i = 0; i < forms.size(); ++i) {
    if (scheme.ends_with(':') ? !forms.at(i).starts_with(scheme) : forms.at(i) != scheme) continue;
    Address address{static_cast<Address::Kind>(i), std::string(text),
                    std::string(trim(text.substr(scheme.size())))};
    if (address.kind == Address::Kind::serial) split_off_rate(address, origin);
    if (scheme.ends_with(':') && address.target.empty()) {
      throw InputError(origin, "it is incomplete", "Write " + std::string(forms.at(i)));
    }
    return address;
  }
  throw InputError(origin, "there is no such kind of link", suggest(text, forms));
}

std::unique_ptr<Link> open_link(const Address& address) {
  switch (address.kind) {
    case Address::Kind::inproc:
      return open_reference_inproc();
    case Address::Kind::serial:
      return std::make_unique<UartLink>(open_serial_port(address.target, address.bits_per_s));
    case Address::Kind::exec:
      return std::make_unique<UartLink>(start_command(address.target));
    case Address::Kind::virtual_uart:
      break;
  }
  return std::make_unique<UartLink>(start_virtual_firmware({}));
}

}  // namespace hilbench::link
