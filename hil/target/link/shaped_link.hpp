#pragma once

#include <array>
#include <memory>
#include <optional>

#include "hil/core/support/clock.hpp"
#include "hil/target/link/link.hpp"

namespace hilbench::link {

/// The timing of a real link.
struct Shape {
  std::int64_t message_ns = 0;
  bool shared_wire = false;
  std::int64_t delay_ns = 0;   ///< Added to each round trip.
  std::int64_t jitter_ns = 0;  ///< Up to this much more, at random.
  std::int64_t batch_ns = 0;   ///< A USB adapter's timer, which passes on what it has received.

  [[nodiscard]] bool is_ideal() const { return message_ns + delay_ns + jitter_ns + batch_ns == 0; }
};

/// Gives a virtual link a real one's timing. Requests go out at once, and each reply is held back
/// for the time that both ways would have taken.
class ShapedLink final : public Link {
 public:
  /// The last `spin_ns` before a reply is due are spent awake, since waking takes longer than that.
  ShapedLink(std::shared_ptr<Link> inner, const Shape& shape, Clock& clock, std::int64_t spin_ns)
      : inner_(std::move(inner)), shape_(shape), clock_(clock), spin_ns_(spin_ns) {}

  void send(std::span<const hb_message> messages) noexcept override;
  bool send_damaged(const hb_message& message) noexcept override {
    return inner_->send_damaged(message);
  }
  Received receive(hb_message& message, std::int64_t deadline_ns) noexcept override;
  [[nodiscard]] std::int64_t modelled_ns() const noexcept override { return modelled_ns_; }
  [[nodiscard]] Traits traits() const override;
  [[nodiscard]] Counters counters() const override;
  [[nodiscard]] std::string trouble() override { return inner_->trouble(); }

 private:
  struct Held {
    hb_message message{};
    std::int64_t received_ns = 0;
    std::int64_t release_ns = 0;
  };

  void hold(const hb_message& message) noexcept;
  /// By sequence number; messages that have none share the last place.
  std::int64_t& outward_ns(const hb_message& message) noexcept;

  std::shared_ptr<Link> inner_;
  Shape shape_;
  Clock& clock_;
  std::int64_t spin_ns_;
  std::array<std::int64_t, 257> outward_ns_{};
  std::optional<std::uint16_t> awaited_sequence_;  ///< Until the inner link has its answer.
  std::array<Held, 1024> held_{};
  std::size_t holds_ = 0;
  std::size_t releases_ = 0;
  std::int64_t out_free_ns_ = 0;
  std::int64_t in_free_ns_ = 0;
  std::int64_t last_release_ns_ = 0;
  std::int64_t modelled_ns_ = 0;
  std::int64_t dropped_sends_ = 0;
};

}  // namespace hilbench::link
