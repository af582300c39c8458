#pragma once

#include <memory>

#include "hil/core/support/descriptor.hpp"
#include "hil/target/link/link.hpp"
#include "hil/target/link/options.hpp"

struct can_frame;

namespace hilbench::link {

/// CAN through a raw SocketCAN socket.
class SocketCanLink final : public Link {
 public:
  /// `socket` is non-blocking and carries `can_frame`s. `bits_per_s` is 0 if it is not known.
  SocketCanLink(Descriptor socket, std::int64_t bits_per_s, Options options,
                std::vector<std::string> notes = {})
      : socket_(std::move(socket)),
        bits_per_s_(bits_per_s),
        options_(std::move(options)),
        notes_(std::move(notes)) {}

  void send(std::span<const hb_message> messages) noexcept override;
  bool send_damaged(const hb_message& message) noexcept override;
  Received receive(hb_message& message, std::int64_t deadline_ns) noexcept override;
  [[nodiscard]] Traits traits() const override;
  [[nodiscard]] Counters counters() const override { return counters_; }
  [[nodiscard]] std::string trouble() override;
  [[nodiscard]] std::vector<std::string> notes() const override { return notes_; }

 private:
  void write_frame(const hb_message& message, std::uint8_t length) noexcept;
  void take_error(const can_frame& frame) noexcept;
  void log(const can_frame& frame) const noexcept;

  Descriptor socket_;
  std::int64_t bits_per_s_;
  Options options_;
  std::vector<std::string> notes_;
  Counters counters_;
  std::uint32_t error_classes_ = 0;  ///< Of all error frames so far.
  int fatal_error_ = 0;
};

/// Throws InputError.
[[nodiscard]] std::unique_ptr<Link> open_socket_can(const std::string& interface,
                                                    const Options& options);

/// 0 for an interface that has none, such as vcan.
[[nodiscard]] std::int64_t can_bit_rate(const std::string& interface);
[[nodiscard]] bool is_bus_off(const std::string& interface);

}  // namespace hilbench::link
