#include <algorithm>
#include <cmath>

#include "tests/system/bench.hpp"

namespace hilbench::test {
namespace {

class ExistingFirmware : public Bench {
 protected:
  [[nodiscard]] Finished run_example(const std::string& name, const Arguments& settings = {},
                                     const std::string& kind = "lib") const {
    Arguments arguments{
        "run",        source_path("examples/existing/" + name + "/scenario.yaml"),
        "--link",     kind + ":" + program_path("example_" + name + (kind == "lib" ? ".so" : "")),
        "--out",      folder / kind,
        "--overwrite"};
    for (const std::string& each : settings) arguments = arguments + Arguments{"--set", each};
    return run_hilbench(arguments);
  }
};

TEST_F(ExistingFirmware, EachExamplePassesAlikeAsALibraryAndAsAProgramWithLittleGlue) {
  for (const auto& [name, glue] : std::map<std::string, std::string>{
           {"interrupt", "/glue.c"}, {"sketch", "/glue.cpp"}, {"fixed_point", "/glue.c"}}) {
    SCOPED_TRACE(name);
    for (const char* kind : {"lib", "exec"}) {
      const Finished finished = run_example(name, {}, kind);
      ASSERT_EQ(finished.status, 0) << finished;
    }
    EXPECT_EQ(plant_columns("lib"), plant_columns("exec"));
    EXPECT_EQ(read_file(folder / "lib/printed.txt"), read_file(folder / "exec/printed.txt"));
    const std::string text = read_file(source_path("examples/existing/" + name).append(glue));
    EXPECT_LE(std::count(text.begin(), text.end(), '\n'), 25);
    EXPECT_EQ(run_hilbench({"replay", folder / "exec", "--link",
                            "lib:" + program_path("example_" + name + ".so")})
                  .status,
              0);
    const Finished probed =
        run_hilbench({"probe", "--link", "exec:" + program_path("example_" + name)});
    EXPECT_EQ(probed.status, 0) << probed;
  }
}

TEST_F(ExistingFirmware, GetsTheCodesOfTheScenariosAdcAndGivesTheCountsOfItsTimer) {
  // Its code 2979 is 12 V on the ADC that it was written for.
  ASSERT_EQ(run_example("interrupt",
                        {"plant.sensors.v_out_V={bits: 12, min: 1.3, max: 14.9}", any_output})
                .status,
            0);
  const Columns columns = trace("lib");
  EXPECT_NEAR(columns.at("v_out_V").back(), 1.3 + 13.6 * 12 / 16.5, 0.005);
  for (const double duty : columns.at("duty")) {
    ASSERT_NEAR(duty * 1500, std::round(duty * 1500), 1e-3);
  }

  const Finished offset = run_example(
      "interrupt",
      {"events=[{at: 30 ms, fault: sensor-offset, sensor: i_inductor_A, value: 99}]", "expect=[]"});
  EXPECT_THAT(offset.out, HasSubstr("over-current at code 4095"));
}

TEST_F(ExistingFirmware, ItsDelaysAndTicksAreInPlantTimeAtAnyRate) {
  ASSERT_EQ(run_example("fixed_point", {"timing={sample_rate: 17.3 kHz}",
                                        "controller.parameters.restart_s=0.047", "expect=[]"})
                .status,
            0);
  const auto first_on_s = [&] {
    const Columns columns = trace("lib");
    const std::vector<double>& enable = columns.at("enable");
    return columns.at("time_s").at(
        static_cast<std::size_t>(std::find(enable.begin(), enable.end(), 1) - enable.begin()));
  };
  // One tick to leave the lock-out, and 47 of waiting.
  EXPECT_NEAR(first_on_s(), std::ceil(0.048 * 17'300) / 17'300, 1e-9);

  ASSERT_EQ(
      run_example("sketch", {"timing.sample_period=96us", "duration=0.3", "events=[]", "expect=[]"})
          .status,
      0);
  // delay(200), and eight readings that each take 112 us and wait 400 us. The first takes 96 us
  // more, and the other calls 22 us.
  EXPECT_NEAR(first_on_s(), std::ceil(204'214 / 96.0) * 96e-6, 1e-9);
}

TEST_F(ExistingFirmware, ItsClockCatchesUpAfterALongCutAndSoDoesAReplay) {
  ASSERT_EQ(run_example("fixed_point",
                        {"events=[{at: 4.3 ms, for: 19.1 ms, fault: link-cut}]", "expect=[]"})
                .status,
            0);
  EXPECT_THAT(read_file(folder / "lib/printed.txt"), HasSubstr("0.031000000\tboost: ramping"));
  EXPECT_EQ(run_hilbench(
                {"replay", folder / "lib", "--link", "exec:" + program_path("example_fixed_point")})
                .status,
            0);
}

TEST_F(ExistingFirmware, AParameterMayBeTrueOrFalse) {
  const auto run_with = [&](const std::string& first, const std::string& later) {
    EXPECT_EQ(run_example("interrupt", {"controller.parameters.kp=" + first, "expect=[]",
                                        "events=[{at: 9 ms, parameters: {ki: " + later + "}}]"})
                  .status,
              0);
    return signals("lib");
  };
  const Columns in_words = run_with("true", "False");
  EXPECT_EQ(in_words, run_with("1", "0"));
}

TEST_F(ExistingFirmware, WhatDoesNotFitItIsRefusedByName) {
  for (const auto& [setting, message] : std::map<std::string, std::string>{
           {"plant.sensors={}", "reads v_out_V in counts, and that sensor has no ADC"},
           {"plant.sensors.v_in_V.bits=18",
            "the ADC of v_in_V has 18 bits, and the firmware's variable only 16"},
           {"controller.parameters.ki=1.5", "1.5 does not fit the firmware's variable for 'ki'"},
           {"controller.reference=70",
            "70 does not fit the firmware's variable for the reference"}}) {
    const Finished finished = run_example("fixed_point", {setting});
    EXPECT_EQ(finished.status, 2);
    EXPECT_THAT(finished.err, HasSubstr(message));
  }
  const std::string untimed = folder.write("untimed.yaml", R"(duration: 1 ms
plant: {topology: boost, input_voltage: 12, inductance: 1m, capacitance: 1m, load: {resistance: 24},
        sensors: {v_out_V: {bits: 10, max: 40}, v_in_V: {bits: 10, max: 40}}}
controller: {law: custom}
timing: {sample_rate: 20 kHz})");
  EXPECT_THAT(
      run_hilbench({"run", untimed, "--link", "lib:" + program_path("example_fixed_point.so"),
                    "--out", folder / "run"})
          .err,
      HasSubstr("Set plant.pwm_steps"));
  const Finished later =
      run_example("fixed_point", {"events=[{at: 7 ms, parameters: {restart_s: -1}}]"});
  EXPECT_EQ(later.status, 3);
  EXPECT_THAT(later.out, HasSubstr("parameter refused at 7 ms"));
}

}  // namespace
}  // namespace hilbench::test
