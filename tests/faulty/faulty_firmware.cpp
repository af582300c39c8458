// The reference firmware with one deliberate fault, named by the first argument.

#include <atomic>
#include <cmath>
#include <csignal>
#include <functional>
#include <map>
#include <string>
#include <thread>
#include <utility>

#include "controller/firmware/hb_reference.h"
#include "controller/firmware/linux/hb_linux_port.h"

namespace {

constexpr int samples_before_fault = 500;

/// The reference firmware, with each place where a fault can get in made replaceable.
struct Firmware {
  hb_reference reference{};
  hb_application healthy = hb_reference_application(&reference);
  hb_linux_port port_state{};
  hb_port healthy_port = hb_linux_port_open(&port_state);
  hb_target target{};
  int samples = 0;

  std::function<void(hb_sample&)> before_step = [](hb_sample& /*sample*/) {};
  std::function<float(float)> after_step = [](float duty) { return duty; };
  std::function<void(hb_message&)> on_receive = [](hb_message& /*message*/) {};
  std::function<void(hb_message&)> on_send = [](hb_message& /*message*/) {};
  /// Returns true if it has salvaged a message from a frame that the parser dropped.
  std::function<bool(hb_message&)> on_corrupt = [](hb_message& /*message*/) { return false; };

  [[nodiscard]] bool fault_is_due() const { return samples == samples_before_fault; }

  void run() {
    hb_application application = healthy;
    application.context = this;
    application.start = [](void* context, hb_setup* setup) {
      auto& self = *static_cast<Firmware*>(context);
      self.samples = 0;
      return self.healthy.start(self.healthy.context, setup);
    };
    application.step = [](void* context, const hb_sample* sample, hb_report* report) {
      auto& self = *static_cast<Firmware*>(context);
      hb_sample seen = *sample;
      self.before_step(seen);
      const float duty = self.after_step(self.healthy.step(self.healthy.context, &seen, report));
      ++self.samples;
      return duty;
    };
    hb_port port = healthy_port;
    port.io.context = this;
    port.io.send = [](void* context, const hb_message* message) {
      auto& self = *static_cast<Firmware*>(context);
      hb_message sent = *message;
      self.on_send(sent);
      self.healthy_port.io.send(&self.port_state, &sent);
    };
    port.receive = [](void* context, hb_message* message) {
      auto& self = *static_cast<Firmware*>(context);
      hb_port_event event = self.healthy_port.receive(&self.port_state, message);
      if (std::exchange(self.port_state.parser.corrupt_frames, 0) > 0 &&
          self.on_corrupt(*message)) {
        event = HB_PORT_MESSAGE;
      }
      if (event == HB_PORT_MESSAGE) self.on_receive(*message);
      return event;
    };
    hb_main_loop(&target, &application, &port);
  }
};

using Faults = std::map<std::string, std::function<void()>>;

/// Faults that end a run, or fail it outright.
Faults breakdowns(Firmware& f) {
  const auto when_due = [&f](const std::function<void()>& fault) {
    return [&f, fault] {
      f.on_receive = [&f, fault](hb_message& /*message*/) {
        if (f.fault_is_due()) fault();
      };
    };
  };
  return {
      {"dies", when_due([] { (void)std::raise(SIGKILL); })},
      {"hangs", when_due([] {
         (void)std::signal(SIGTERM, SIG_IGN);
         std::this_thread::sleep_for(std::chrono::minutes(1));
       })},
      {"spins", when_due([] {
         (void)std::signal(SIGTERM, SIG_IGN);
         for (const std::atomic<bool> for_ever{true}; for_ever;) {
         }
       })},
      {"reboots", when_due([&f] {
         const hb_target before = f.target;
         hb_target_init(&f.target, &before.application, &before.io);
       })},
      {"slow",
       [&f] {
         f.before_step = [](hb_sample& /*sample*/) {
           std::this_thread::sleep_for(std::chrono::microseconds(600));
         };
       }},
      {"nan", [&f] { f.after_step = [&f](float duty) { return f.fault_is_due() ? NAN : duty; }; }}};
}

/// Mistakes that someone who writes their own side of the protocol might make.
Faults protocol_mistakes(Firmware& f) {
  const auto on_sample = [&f](const std::function<void(hb_message&)>& mistake) {
    return [&f, mistake] {
      f.on_receive = [mistake](hb_message& message) {
        if (message.type == HB_SAMPLE) mistake(message);
      };
    };
  };
  return {{"steps-on-repeat", on_sample([&f](hb_message& sample) {
             if (hb_sequence_of(&sample) != f.target.answer.sequence) return;
             --f.target.answer.sequence;
             --f.target.sample_number;
           })},
          {"no-wrap", on_sample([&f](hb_message& sample) {
             if (f.target.answered && hb_sequence_of(&sample) < f.target.answer.sequence) {
               sample.type = HB_TYPE_COUNT;
             }
           })},
          {"no-timeout",
           [&f] { f.on_send = [&f](hb_message& /*message*/) { f.target.silence_ms = 0; }; }},
          {"no-crc",
           [&f] {
             f.on_corrupt = [&f](hb_message& message) {
               message = {HB_SAMPLE, (f.target.answer.sequence + 1U) & 0xFFU, 0};
               return true;
             };
           }},
          {"percent", [&f] { f.after_step = [](float duty) { return 100 * duty; }; }},
          {"keeps-state", [&f] {
             f.after_step = [drift = 0.0F](float duty) mutable { return duty + (drift += 1e-5F); };
           }}};
}

/// Mistakes in the control law that still regulate.
Faults subtle_mistakes(Firmware& f) {
  const auto with_gain = [&f](float factor) {
    return [&f, factor] {
      f.before_step = [&f, factor](hb_sample& /*sample*/) {
        if (f.samples == 0) f.reference.config.gain *= factor;
      };
    };
  };
  return {{"gain", with_gain(1.02F)},
          {"sign", with_gain(-1)},
          {"stale",
           [&f] {
             f.before_step = [&f, last_V = 0.0F](hb_sample& sample) mutable {
               if (f.samples == 0) last_V = sample.output_V;
               std::swap(last_V, sample.output_V);
             };
           }},
          {"16-bit",
           [&f] { f.after_step = [](float duty) { return std::round(duty * 65536) / 65536; }; }},
          {"no-limit", [&f] {
             f.before_step = [&f](hb_sample& /*sample*/) { f.reference.config.max_duty = 10; };
           }}};
}

}  // namespace

int main(int argc, char** argv) {
  Firmware firmware;
  Faults faults = breakdowns(firmware);
  faults.merge(protocol_mistakes(firmware));
  faults.merge(subtle_mistakes(firmware));
  if (argc != 2 || !faults.contains(argv[1])) return 2;
  faults.at(argv[1])();
  firmware.run();
}
