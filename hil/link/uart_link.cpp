#include "hil/link/uart_link.hpp"

#include <algorithm>

namespace hilbench::link {

UartLink::UartLink(std::unique_ptr<Stream> stream) : stream_(std::move(stream)) {
  hb_uart_parser_init(&parser_);
}

void UartLink::send(std::span<const hb_message> messages) noexcept {
  constexpr std::size_t batch_size = 16;
  std::array<std::uint8_t, batch_size * HB_UART_FRAME_OCTETS> octets{};
  while (!messages.empty()) {
    const std::size_t count = std::min(messages.size(), batch_size);
    for (std::size_t i = 0; i < count; ++i) {
      hb_uart_encode(&messages[i], &octets[i * HB_UART_FRAME_OCTETS]);
    }
    // Half a frame is harmless: the parser skips it.
    const std::size_t written = stream_->write({octets.data(), count * HB_UART_FRAME_OCTETS});
    dropped_sends_ += static_cast<std::int64_t>(count - written / HB_UART_FRAME_OCTETS);
    messages = messages.subspan(count);
  }
}

Received UartLink::receive(hb_message& message, std::int64_t deadline_ns) noexcept {
  return reader_.read_until(*stream_, deadline_ns, [&](std::uint8_t octet) {
    return hb_uart_parse(&parser_, octet, &message);
  });
}

Traits UartLink::traits() const {
  Traits traits = stream_->traits();
  traits.message_ns = stream_->octet_ns() * HB_UART_FRAME_OCTETS;
  return traits;
}

Counters UartLink::counters() const {
  return {.corrupt_frames = std::int64_t{parser_.corrupt_frames} + parser_.short_frames,
          .stray_octets = parser_.stray_octets,
          .dropped_sends = dropped_sends_};
}

}  // namespace hilbench::link
