#pragma once

#include "tests/system/bench.hpp"

namespace hilbench::test {

MATCHER_P2(EndsWithStatus, status, words, "") {
  return arg.status == status && (arg.out + arg.err).find(words) != std::string::npos;
}
inline auto Passes() { return EndsWithStatus(0, "PASS"); }
inline auto Fails(const char* words) { return EndsWithStatus(1, words); }
inline auto IsRefused(const char* words) { return EndsWithStatus(2, words); }
inline auto IsInconclusive(const char* words) { return EndsWithStatus(3, words); }

/// For tests that write a whole scenario, and look at its verdict.
class Verdicts : public Bench {
 protected:
  /// Runs it with each of `assignments` given to --set, and writes to the folder "run".
  [[nodiscard]] Finished judge(const std::string& scenario,
                               const Arguments& assignments = {}) const {
    Arguments arguments{
        "run", folder.write("s.yaml", scenario), "--out", folder / "run", "--overwrite", "--link",
        link};
    for (const std::string& each : assignments) arguments = arguments + Arguments{"--set", each};
    return run_hilbench(arguments);
  }

  /// Builds firmware from C source that defines `table`, `start` and `step`, and has judge() run
  /// it.
  void use_firmware(const std::string& source) {
    const std::string file =
        folder.write("firmware.c", "#include \"hb_target.h\"\n" + source +
                                       "\nHB_FIRMWARE(\"mine\", table, start, step)\n");
    const Finished built = Process({"/usr/bin/env", "cc", "-shared", "-fPIC", "-I",
                                    source_path("protocol"), file, "-o", folder / "firmware.so"})
                               .wait();
    ASSERT_EQ(built.status, 0) << built;
    link = "lib:" + folder / "firmware.so";
  }

  /// Of the last run's requirement.
  [[nodiscard]] double value(std::size_t requirement) const {
    return summary()["requirements"][requirement]["value"];
  }

  std::string link = "inproc";
};

}  // namespace hilbench::test
