#include "hil/link/library_link.hpp"

#include <pthread.h>

#include <optional>

#include "hil/library/instance.hpp"
#include "hil/link/inproc_link.hpp"
#include "protocol/host/hb_host.h"

namespace hilbench::link {
namespace {

/// Stands between the bench and an application, to hand a debugger the step of a chosen time.
class Breakpoint {
 public:
  Breakpoint(const hb_application& application, std::int64_t at_us)
      : inner_(application), at_us_(at_us) {}

  [[nodiscard]] hb_application application() {
    hb_application outer = inner_;
    outer.context = this;
    outer.start = [](void* self, hb_setup* setup) {
      return static_cast<Breakpoint*>(self)->start(*setup);
    };
    outer.step = [](void* self, const hb_sample* sample, hb_report* report) {
      return static_cast<Breakpoint*>(self)->step(sample, report);
    };
    return outer;
  }

 private:
  bool start(hb_setup& setup) {
    if (inner_.start != nullptr && !inner_.start(inner_.context, &setup)) return false;
    if (setup.time == nullptr) setup.time = &own_time_;
    time_ = setup.time;
    return true;
  }

  float step(const hb_sample* sample, hb_report* report) {
    const std::int64_t now_us = std::int64_t{time_->ms} * 1000 + (time_->us - time_->ms * 1000U);
    if (at_us_ && now_us >= *at_us_) {
      at_us_.reset();
      pthread_sigqueue(pthread_self(), SIGTRAP,
                       {.sival_ptr = reinterpret_cast<void*>(inner_.step)});
    }
    return inner_.step(inner_.context, sample, report);
  }

  hb_application inner_;
  std::optional<std::int64_t> at_us_;
  hb_time own_time_{};
  const hb_time* time_ = &own_time_;
};

class LibraryLink final : public Link {
 public:
  LibraryLink(const std::filesystem::path& path, const Options& options)
      : image_(path),
        notes_(check_needs(image_)),
        break_at_us_(options.break_at_us),
        instance_(std::make_unique<library::Instance>(image_, guard_, printed_)) {}
  LibraryLink(const LibraryLink&) = delete;
  LibraryLink& operator=(const LibraryLink&) = delete;
  /// The flag may be gone by now.
  ~LibraryLink() override { guard_.limit(guard_.timeout_ns(), nullptr); }

  void begin_run(std::int64_t timeout_ns, const std::atomic<bool>& stop) override {
    guard_.limit(timeout_ns, &stop);
    if (std::exchange(is_used_, true)) {
      direct_.reset();
      instance_.reset();
      instance_ = std::make_unique<library::Instance>(image_, guard_, printed_);
    }
    const bool has_returned = instance_->run([this] {
      const hb_application* application = instance_->construct();
      if (application == nullptr || application->step == nullptr) return;
      direct_.emplace(break_at_us_ ? breakpoint_.emplace(*application, *break_at_us_).application()
                                   : *application);
    });
    if (has_returned && !direct_) {
      throw InputError(image_.origin(), "hb_firmware() gives no step function",
                       "Return an hb_application with its step set");
    }
  }

  void send(std::span<const hb_message> messages) noexcept override {
    if (direct_) instance_->run([&] { direct_->deliver(messages); });
  }
  Received receive(hb_message& message, std::int64_t deadline_ns) noexcept override {
    if (!direct_ || instance_->has_failed()) return Received::closed;
    return direct_->InprocLink::receive(message, deadline_ns);
  }

  [[nodiscard]] Traits traits() const override {
    return {.on_this_host = true, .called_directly = true, .may_need_kernel_worker = false};
  }
  [[nodiscard]] signals::Ending closing() const noexcept override {
    using Kind = library::Mishap::Kind;
    if (guard_.mishap().kind == Kind::interrupted) return signals::Ending::interrupted;
    if (guard_.mishap().kind == Kind::exit && guard_.mishap().number == HB_EXIT_NOT_MODELLED) {
      return signals::Ending::not_modelled;
    }
    return guard_.mishap().kind == Kind::hang ? signals::Ending::firmware_hung
                                              : signals::Ending::firmware_crashed;
  }
  [[nodiscard]] std::string trouble() override {
    return instance_ && instance_->has_failed() ? instance_->describe_failure() : "";
  }
  [[nodiscard]] std::vector<std::string> notes() const override { return notes_; }
  [[nodiscard]] signals::PrintedText* printed() noexcept override { return &printed_; }

 private:
  library::Image image_;
  std::vector<std::string> notes_;
  std::optional<std::int64_t> break_at_us_;
  signals::PrintedText printed_;
  library::Guard guard_;
  std::unique_ptr<library::Instance> instance_;
  std::optional<Breakpoint> breakpoint_;
  std::optional<InprocLink> direct_;
  bool is_used_ = false;
};

}  // namespace

std::unique_ptr<Link> open_library(const std::filesystem::path& path, const Options& options) {
  return std::make_unique<LibraryLink>(path, options);
}

}  // namespace hilbench::link
