#include "hil/target/link/inproc_link.hpp"

#include "controller/firmware/hb_reference.h"
#include "examples/firmware/examples.h"

namespace hilbench::link {
namespace {

/// Field by field, as they were written: a wider read would have to wait for those stores.
void copy_fresh(const volatile hb_message& from, hb_message& to) noexcept {
  to.type = from.type;
  to.low = from.low;
  to.high = from.high;
}

[[gnu::noinline]] Received wait_in_vain(Clock& clock, std::int64_t deadline_ns) noexcept {
  if (deadline_ns > clock.now_ns()) clock.sleep_until(deadline_ns);
  return Received::nothing;
}

/// A base class, so that the firmware's memory exists before InprocLink is constructed.
struct ReferenceMemory {
  hb_reference reference{};
};

class ReferenceInproc final : private ReferenceMemory, public InprocLink {
 public:
  explicit ReferenceInproc(Clock& clock)
      : InprocLink(hb_reference_application(&reference), clock) {}
};

struct ExampleMemory {
  std::vector<std::byte> state;
};

class ExampleInproc final : private ExampleMemory, public InprocLink {
 public:
  explicit ExampleInproc(const hb_example& example)
      : ExampleMemory{std::vector<std::byte>(example.state_size)},
        InprocLink(example.describe(state.data())) {}
};

}  // namespace

void Replies::add(const hb_message& message) noexcept {
  if (written_ - read_ < messages_.size()) {
    copy_fresh(message, messages_[written_++ % messages_.size()]);
  }
}

Received Replies::receive(hb_message& message, std::int64_t deadline_ns) noexcept {
  if (read_ == written_) return wait_in_vain(clock_, deadline_ns);
  copy_fresh(messages_[read_++ % messages_.size()], message);
  return Received::message;
}

InprocLink::InprocLink(const hb_application& application, Clock& clock) : replies_(clock) {
  const auto reply = [](void* replies, const hb_message* message) {
    static_cast<Replies*>(replies)->add(*message);
  };
  // No execution time is measured: on the loop's thread it could not be told from a host stall.
  const hb_io io{&replies_, reply, nullptr, 0};
  hb_target_init(&target_, &application, &io);
}

Received InprocLink::receive(hb_message& message, std::int64_t deadline_ns) noexcept {
  return replies_.receive(message, deadline_ns);
}

std::unique_ptr<Link> open_reference_inproc(Clock& clock) {
  return std::make_unique<ReferenceInproc>(clock);
}

std::unique_ptr<Link> open_example_inproc(const std::string& name) {
  const hb_example* example = hb_find_example(name.c_str());
  if (example == nullptr) throw std::invalid_argument("there is no example " + name);
  return std::make_unique<ExampleInproc>(*example);
}

}  // namespace hilbench::link
