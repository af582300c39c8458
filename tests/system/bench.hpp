#pragma once

#include <gmock/gmock.h>

#include <nlohmann/json.hpp>

#include "tests/support/process.hpp"

namespace hilbench::test {

using testing::HasSubstr;

/// For tests that type commands as a user would.
/// For a closed loop that a test ends before it has settled, which without a requirement would be
/// inconclusive.
inline const std::string any_output = "expect=[{metric: mean, min: 0 V}]";

class Bench : public testing::Test {
 protected:
  /// `hilbench run` on a file of configs/, writing to the folder `out`. Its requirements are
  /// dropped, since tests change what they were written for.
  [[nodiscard]] Arguments run_arguments(const std::string& config, const Arguments& more,
                                        const std::string& out = "run") const {
    return Arguments{"run",   source_path("configs/" + config + ".yaml"),
                     "--out", folder / out,
                     "--set", "expect=[]"} +
           more;
  }
  [[nodiscard]] Finished run(const std::string& config, const Arguments& more = {},
                             const std::string& out = "run") const {
    return run_hilbench(run_arguments(config, more, out));
  }
  /// A buck that holds 13.7 V for 43 ms, sampled at 12.5 kHz, with `more` added to its file.
  [[nodiscard]] std::string write_buck(const std::string& name,
                                       const std::string& more = "") const {
    return folder.write(name, R"(duration: 43 ms
plant: {topology: buck, input_voltage: 23 V, inductance: 820 uH, capacitance: 390 uF, load: {resistance: 47 ohm}}
controller: {law: ida-pbc, gain: 1.3, reference: 13.7 V}
timing: {sample_period: 80 us}
)" + more);
  }
  /// `hilbench run` on that buck, writing to the folder "run".
  [[nodiscard]] Finished run_buck(const std::string& more_yaml, const Arguments& more = {}) const {
    return run_hilbench(Arguments{"run", write_buck("buck.yaml", more_yaml), "--out",
                                  folder / "run", "--overwrite"} +
                        more);
  }
  [[nodiscard]] nlohmann::json summary(const std::string& out = "run") const {
    return read_json(folder / (out + "/summary.json"));
  }
  [[nodiscard]] Columns trace(const std::string& out = "run") const {
    return read_columns(folder / (out + "/trace.csv"));
  }
  [[nodiscard]] Columns signals(const std::string& out = "run") const {
    return signal_columns(folder / (out + "/trace.csv"));
  }
  /// Every column that does not depend on the host.
  [[nodiscard]] Columns plant_columns(const std::string& out) const {
    Columns columns = trace(out);
    std::erase_if(columns, [](const auto& each) {
      return each.first.ends_with("_us") || each.first == "missed";
    });
    return columns;
  }
  /// The link to a program of ours, started under a name that only this test's processes have.
  [[nodiscard]] std::string exec_link(const std::string& program,
                                      const std::string& argument = "") const {
    std::error_code exists;
    std::filesystem::create_symlink(program_path(program), folder / program, exists);
    return "exec:'" + folder / program + "' " + argument;
  }
  [[nodiscard]] bool trace_has_rows() const {
    std::error_code absent;
    return std::filesystem::file_size(folder / "run/trace.csv", absent) > 10'000 && !absent;
  }

  TempFolder folder;
};

}  // namespace hilbench::test
