// The reference firmware with one deliberate fault, named by the first argument.

#include <cmath>
#include <csignal>
#include <functional>
#include <map>
#include <string>
#include <thread>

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
      self.healthy_port.io.send(&self.port_state, message);
    };
    port.receive = [](void* context, hb_message* message) {
      auto& self = *static_cast<Firmware*>(context);
      const hb_port_event event = self.healthy_port.receive(&self.port_state, message);
      if (event == HB_PORT_MESSAGE) self.on_receive(*message);
      return event;
    };
    hb_main_loop(&target, &application, &port);
  }
};

std::map<std::string, std::function<void()>> faults_of(Firmware& firmware) {
  const auto when_due = [&firmware](const std::function<void()>& fault) {
    return [&firmware, fault] {
      firmware.on_receive = [&firmware, fault](hb_message& /*message*/) {
        if (firmware.fault_is_due()) fault();
      };
    };
  };
  return {
      {"dies", when_due([] { (void)std::raise(SIGKILL); })},
      {"hangs", when_due([] {
         (void)std::signal(SIGTERM, SIG_IGN);
         std::this_thread::sleep_for(std::chrono::minutes(1));
       })},
      {"reboots", when_due([&firmware] {
         const hb_target before = firmware.target;
         hb_target_init(&firmware.target, &before.application, &before.io);
       })},
      {"nan",
       [&firmware] {
         firmware.after_step = [&firmware](float duty) {
           return firmware.fault_is_due() ? NAN : duty;
         };
       }},
  };
}

}  // namespace

int main(int argc, char** argv) {
  Firmware firmware;
  const auto faults = faults_of(firmware);
  if (argc != 2 || !faults.contains(argv[1])) return 2;
  faults.at(argv[1])();
  firmware.run();
}
