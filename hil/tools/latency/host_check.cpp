#include "hil/tools/latency/host_check.hpp"

#include <fmt/format.h>
#include <fmt/ranges.h>

#include <fstream>

#include "hil/core/support/system_setting.hpp"

namespace hilbench::latency {
namespace {

namespace fs = std::filesystem;

HostFact preemption(const fs::path& root) {
  const std::string version = read_system_text(root / "proc/sys/kernel/version").value_or("") + " ";
  const std::string options = read_system_text(root / "proc/cmdline").value_or("");
  const auto has = [](const std::string& text, const char* word) {
    return text.find(word) != std::string::npos;
  };
  const char* real_time_kernel =
      "install a PREEMPT_RT kernel; on Debian, 'apt search linux-image-rt' lists them";
  if (has(version, "PREEMPT_RT")) return {"preemption", "PREEMPT_RT", ""};
  if (has(version, "PREEMPT ") || has(options, "preempt=full")) {
    return {"preemption", "full, but not real time", real_time_kernel};
  }
  return {"preemption", "kernel code can hold the loop up for milliseconds",
          fmt::format("{}{}", has(version, "PREEMPT_DYNAMIC") ? "boot with preempt=full, or " : "",
                      real_time_kernel)};
}

HostFact throttling(const fs::path& root) {
  const int runtime_us =
      read_system_number(root / "proc/sys/kernel/sched_rt_runtime_us").value_or(-1);
  const int period_us = read_system_number(root / "proc/sys/kernel/sched_rt_period_us").value_or(0);
  if (runtime_us < 0 || runtime_us >= period_us) return {"throttling", "off", ""};
  return {"throttling",
          fmt::format("real-time threads get {:.0f} % of a core, and the loop stays below that",
                      100.0 * runtime_us / period_us),
          ""};
}

HostFact governor(const fs::path& root, int cpu) {
  const auto name = read_system_text(
      root / fmt::format("sys/devices/system/cpu/cpu{}/cpufreq/scaling_governor", cpu));
  if (!name) return {"governor", "none: the clock speed is not this system's to set", ""};
  return {"governor", *name, *name == "performance" ? "" : "cpupower frequency-set -g performance"};
}

HostFact isolation(const fs::path& root, int cpu) {
  const std::string cores = read_system_text(root / "sys/devices/system/cpu/isolated").value_or("");
  if (!cores.empty()) {
    return {"isolation", "cores " + cores + " are isolated; choose them with taskset", ""};
  }
  return {"isolation", "the loop shares its core with other programs",
          fmt::format("boot with isolcpus={0} nohz_full={0}, and run under taskset", cpu)};
}

HostFact virtualisation(const fs::path& root) {
  std::ifstream info(root / "proc/cpuinfo");
  for (std::string line; std::getline(info, line);) {
    if (line.starts_with("flags") && line.find(" hypervisor") != std::string::npos) {
      return {"machine", "virtual: its host can pause it at any time",
              "use bare metal for real time; lockstep is not affected"};
    }
  }
  return {"machine", "no hypervisor is reported", ""};
}

}  // namespace

std::vector<HostFact> check_host(const signals::Grants& grants, const fs::path& root) {
  const int cpu = std::max(grants.cpu, 0);
  return {preemption(root),
          throttling(root),
          governor(root, cpu),
          isolation(root, cpu),
          virtualisation(root),
          {"privileges",
           grants.denied.empty() ? "all that the loop asks for"
                                 : fmt::format("denied {}", fmt::join(grants.denied, "; denied ")),
           grants.denied.empty()
               ? ""
               : "set rtprio and memlock for your user in /etc/security/limits.conf"}};
}

}  // namespace hilbench::latency
