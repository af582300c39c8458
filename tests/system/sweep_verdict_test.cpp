#include <csignal>
#include <fstream>
#include <numbers>
#include <random>

#include "hil/core/support/text.hpp"
#include "tests/system/bench.hpp"

namespace hilbench::test {
namespace {

class SweepVerdict : public Bench {
 protected:
  [[nodiscard]] Arguments sweep_arguments(const std::string& yaml, const Arguments& more) const {
    return Arguments{"sweep", folder.write("s.yaml", yaml), "--out", folder / "out",
                     "--overwrite"} +
           more;
  }
  [[nodiscard]] Finished sweep(const std::string& yaml, const Arguments& more) const {
    return run_hilbench(sweep_arguments(yaml, more));
  }
  /// The whole lines of sweep.csv below its heading; none if there is no such file.
  [[nodiscard]] std::vector<std::string> rows() const {
    std::ifstream table(folder / "out/sweep.csv");
    std::vector<std::string> lines;
    for (std::string line; std::getline(table, line) && !table.eof();) lines.push_back(line);
    if (!lines.empty()) lines.erase(lines.begin());
    return lines;
  }
  [[nodiscard]] std::vector<std::string> column(std::size_t index) const {
    std::vector<std::string> cells;
    for (const std::string& row : rows()) cells.emplace_back(split(row, ',').at(index));
    return cells;
  }

  /// Its output is 0.43 * input * load / (load + the inductor's resistance).
  const std::string open_buck = R"(duration: 1 ms
plant: {topology: buck, input_voltage: 27 V, inductance: 39 uH, capacitance: 150 uF, inductor_resistance: 0.4, load: {resistance: 6.8}}
controller: {law: open-loop, duty: 0.43}
timing: {sample_rate: 25 kHz}
)";
  const Arguments without_end{
      "--vary", "plant.capacitance=+-10%", "--trials", "90000", "--set", "duration=0.3s"};
};

TEST_F(SweepVerdict, ARangeOfPhasesKeepsItsDegrees) {
  const std::string two_phases = R"(duration: 2 ms
plant: {topology: buck, phases: 2, switching_frequency: 100 kHz, input_voltage: 23.7 V, inductance: 21 uH, inductor_resistance: 17 mohm, capacitance: 47 uF, load: {resistance: 1.3 ohm}, pwm: [{}, {phase: 0 deg}]}
controller: {law: open-loop, duty: 0.47}
timing: {sample_rate: 100 kHz}
expect: [{metric: ripple, max: 50 mV}]
)";
  // The two phases are all but together, so their ripple currents add.
  const double ripple_V = 2 * 23.7 * 0.47 * 0.53 / (21e-6 * 100e3) / (8 * 100e3 * 47e-6);
  for (const std::string values : {"0.4deg..0.6deg:0.1deg", "0.5deg+-10%", "0.5\u00B0+-0.1deg"}) {
    EXPECT_EQ(sweep(two_phases, {"--vary", "plant.pwm.1.phase=" + values, "--trials", "2"}).status,
              1);
    for (const std::string& value : column(2)) {
      EXPECT_NEAR(std::stod(value), ripple_V, 0.015) << values;
    }
  }
  EXPECT_THAT(sweep(two_phases, {"--vary", "plant.pwm.1.phase=0.5+-5deg"}).err,
              HasSubstr("0.5 could be in degrees or a share"));
}

TEST_F(SweepVerdict, EveryValueHasTheUnitThatItsRangeWasWrittenIn) {
  const std::string yaml = open_buck + "expect: [{metric: within_band, target: 11 V, band: 9 %}]";
  const Arguments adc{"--set", "plant.sensors.v_out_V={bits: 12, max: 33 V}", "--vary"};
  for (const auto& [range, values] : std::vector<std::pair<std::string, Arguments>>{
           {"expect.0.band=1%..3%:1%", {"1 %", "2 %", "3 %"}},
           {"expect.0.band=1%..4%:*2", {"1 %", "2 %", "4 %"}},
           {"plant.load.resistance=6R..7:1", {"6 ohm", "7 ohm"}},
           {"plant.sensors.v_out_V.noise=0..2LSB:1", {"0 LSB", "1 LSB", "2 LSB"}}}) {
    const Finished finished = sweep(yaml, adc + Arguments{range});
    ASSERT_LT(finished.status, 2) << finished;
    EXPECT_EQ(column(0), values);
  }
  ASSERT_EQ(sweep(yaml, {"--vary", "plant.input_voltage=+-0.00001%"}).status, 0);
  EXPECT_THAT(column(0), testing::Contains("27.0000027 V"));
}

TEST_F(SweepVerdict, ValuesThatWouldNotBeWhatWasAskedForAreRefused) {
  for (const auto& [values, cause] : std::vector<std::pair<std::string, std::string>>{
           {"plant.capacitance=150uF+-9uH", "another unit"},
           {"plant.input_voltage=20A..22V:1V", "different units"},
           {"plant.load.power=+-10%", "a share of 0"},
           {"timing.mode=lockstep,realtime", "runs in lockstep"},
           {"link=virtual,can:can9", "one link"}}) {
    const Finished finished = sweep(open_buck, {"--vary", values});
    EXPECT_EQ(finished.status, 2) << values;
    EXPECT_THAT(finished.err, HasSubstr(cause));
  }
}

TEST_F(SweepVerdict, APerCentOfAPerCentIsAskedAbout) {
  const Arguments duty{"--set", "controller.duty=45%", "--trials", "1", "--vary"};
  for (const std::string values : {"45%+-5%", "+-5%"}) {
    const Finished asked = sweep(open_buck, duty + Arguments{"controller.duty=" + values});
    EXPECT_EQ(asked.status, 2);
    EXPECT_THAT(asked.err, HasSubstr("45%+-0.05 for 40 % to 50 %, or 45%+-0.0225 for 42.75 %"));
  }
  for (const auto& [values, end] : std::vector<std::pair<std::string, std::string>>{
           {"controller.duty=45%+-0.05", "50 %"},
           {"controller.duty=45%+-0.0225", "47.25 %"},
           {"plant.sensors.v_out_V.gain=100%+-5%", "105 %"}}) {
    EXPECT_EQ(sweep(open_buck, duty + Arguments{values}).status, 0);
    EXPECT_THAT(column(0), testing::Contains(end));
  }
}

TEST_F(SweepVerdict, AnOffsetMayBeDrawnInLsb) {
  // One LSB is 10 mV, and the integrator holds what is sensed at 11 V.
  const Arguments drawn{"--set",    "controller={law: pi, kp: 0, ki: 20, reference: 11 V}",
                        "--set",    "duration=60ms",
                        "--set",    "plant.sensors.v_out_V={bits: 12, max: 40.96 V}",
                        "--trials", "1",
                        "--vary",   "plant.sensors.v_out_V.offset=+-20LSB"};
  const std::string yaml = open_buck + "expect: [{metric: mean, from: 50 ms, max: 12 V}]";
  ASSERT_EQ(sweep(yaml, drawn).status, 0);
  EXPECT_NEAR(std::stod(column(2).back()), 10.8, 0.011);
  EXPECT_THAT(sweep(yaml, drawn + Arguments{"--set", "plant.sensors.v_out_V.offset=3mV"}).err,
              HasSubstr("another unit than the value that it is around, '3mV'"));
}

TEST_F(SweepVerdict, OneKeyCannotUndoAnother) {
  const Arguments part{"--vary", "plant.load.resistance=5,9"};
  const Arguments whole{"--vary", "plant.load={current: 1},{current: 2}"};
  EXPECT_THAT(sweep(open_buck, part + whole).err, HasSubstr("would replace those of plant.load."));
  EXPECT_EQ(sweep(open_buck, whole + part).status, 0);
  EXPECT_THAT(
      sweep(open_buck, {"--vary", "timing.sample_rate=1k,2k", "--vary", "timing.sample_period=1us"})
          .err,
      HasSubstr("varied twice"));
}

TEST_F(SweepVerdict, TheControllerIsToldWhatItWasDesignedForAndNotWhatWasDrawn) {
  const std::string yaml = R"(duration: 60 ms
plant: {topology: buck, input_voltage: 23.7 V, inductance: 1.1 mH, capacitance: 33 uF, load: {resistance: 6.1 ohm}}
controller: {law: ida-pbc, gain: 1.3, reference: 15.3 V}
timing: {sample_rate: 20 kHz}
expect: [{metric: mean, from: 55 ms, min: 15.25 V, max: 15.35 V}]
)";
  // The law's duty is (v - a (v - 15.3 V)) / the input that it is told.
  const auto resting_V = [](double true_over_told) {
    const double a = 1.3 * std::sqrt(1.1e-3 / 33e-6) / 6.1;
    return a * 15.3 / (1 / true_over_told - 1 + a);
  };
  const Arguments few{"--trials", "1", "--vary"};
  EXPECT_EQ(sweep(yaml, few + Arguments{"plant.input_voltage=+-10%"}).status, 1);
  EXPECT_NEAR(std::stod(column(2).back()), resting_V(1.1), 1e-3);
  EXPECT_EQ(sweep(yaml, {"--vary", "plant.input_voltage=21.33V,26.07V"}).status, 0);

  // It is still told of an event, which leaves nothing of the first input's tolerance.
  const std::string ramped = yaml + "events: [{at: 5 ms, over: 10 ms, input_voltage: 30 V}]";
  EXPECT_EQ(sweep(ramped, few + Arguments{"plant.input_voltage=+-10%"}).status, 0);
  const Finished finished = sweep(ramped, few + Arguments{"events.0.input_voltage=+-5%"});
  EXPECT_NEAR(std::stod(column(2).back()), resting_V(1.05), 1e-3);

  const std::string nominal = "controller.nominal={events.0.input_voltage: 30 V}";
  EXPECT_THAT(finished.out, HasSubstr("--set '" + nominal + "'"));
  ASSERT_EQ(run_hilbench({"run", folder / "s.yaml", "--out", folder / "run", "--set",
                          "events.0.input_voltage=31.5", "--set", nominal})
                .status,
            1);
  EXPECT_NEAR(summary()["requirements"][0]["value"].get<double>(), resting_V(1.05), 1e-3);
  EXPECT_EQ(run_hilbench({"replay", folder / "run"}).status, 0);
}

TEST_F(SweepVerdict, NoDefaultOfTheControllerFollowsADraw) {
  const Arguments drawn{
      "--set",
      "plant.capacitance=470uF",
      "--set",
      "plant.input_voltage=25V",
      "--set",
      "controller={law: pi, kp: 1m, ki: 0, reference: 13.7 V, nominal: {plant.capacitance: 390 uF, "
      "plant.input_voltage: 23 V}}"};
  const Finished finished = run_buck("expect: [{metric: max, max: 19 V}]", drawn);
  ASSERT_EQ(finished.status, 0) << finished;
  // Two periods of 820 uH with 390 uF, and 13.7 V / 23 V.
  EXPECT_THAT(read_file(folder / "run/scenario.yaml"),
              testing::AllOf(HasSubstr("soft_start: 7.107 ms"), HasSubstr("duty: 59.565")));
  EXPECT_THAT(run_buck("", {"--set", "controller.nominal={seed: 2}"}).err,
              HasSubstr("controller.nominal cannot hold 'seed'"));
}

TEST_F(SweepVerdict, AnOpenLoopsReferenceDoesNotFollowADraw) {
  EXPECT_EQ(sweep(open_buck + "expect: [{metric: steady_error, max: 1 V}]",
                  {"--set", "plant.inductor_resistance=0", "--trials", "1", "--vary",
                   "plant.input_voltage=+-10%"})
                .status,
            1);
  EXPECT_NEAR(std::stod(column(2).back()), 0.43 * 2.7, 1e-3);
}

TEST_F(SweepVerdict, TheLookAheadDoesNotFollowADraw) {
  const Arguments drawn{"--set", "timing={sample_rate: 25 kHz, delay: 30 us, look_ahead: auto}",
                        "--set", "controller.nominal={timing.delay: 20 us}"};
  const Finished finished = run_buck("", drawn);
  ASSERT_EQ(finished.status, 0) << finished;
  EXPECT_NEAR(summary()["timing"]["look_ahead_s"].get<double>(), 20e-6 + 40e-6 / 2, 1e-12);
  EXPECT_THAT(sweep(open_buck + "expect: [{metric: max, max: 1 V}]",
                    {"--trials", "1", "--vary", "timing.delay=20us+-10us"})
                  .out,
              HasSubstr("controller.nominal={timing.delay: 20us}"));
}

TEST_F(SweepVerdict, AnUnstableLoopThatRestsDoesNotPass) {
  // Routh: ki may be at most (r / L + 1 / RC) r' / E, with r' = 1 + r / R, which is 438.
  const Finished finished = sweep(open_buck + "expect: [{metric: max_deviation, max: 10 mV}]",
                                  {"--set", "controller={law: pi, kp: 0, ki: 1, reference: 11 V}",
                                   "--vary", "controller.ki=100,500"});
  EXPECT_EQ(column(1), (Arguments{"pass", "inconclusive"})) << finished;
  EXPECT_THAT(finished.out, HasSubstr("too quiet to show that the loop is unstable"));
}

TEST_F(SweepVerdict, ARoundTripIsThatOfTheScenariosLink) {
  const Finished finished =
      sweep(open_buck + "link: virtual-can\nexpect: [{metric: round_trip, max: 9 s}]",
            {"--vary", "plant.inductance=+-1%", "--trials", "1"});
  EXPECT_THAT(finished.out, HasSubstr("--link virtual-can")) << finished;
}

TEST_F(SweepVerdict, TheReferenceFirmwareDoesNotStandInForTheScenariosBoard) {
  const std::string yaml = open_buck + "link: serial:" + folder / "absent";
  EXPECT_THAT(sweep(yaml, {"--vary", "seed=1,2"}).err, HasSubstr("cannot open the serial port"));
  EXPECT_EQ(sweep(yaml, {"--vary", "seed=1,2", "--link", "inproc"}).status, 0);
}

TEST_F(SweepVerdict, AnUnstableCornerFailsASweepWhoseDrawsAllPass) {
  const std::string yaml = R"(duration: 300 ms
plant: {topology: buck, input_voltage: 24.3 V, inductance: 470 uH, inductor_resistance: 0.21 ohm, capacitance: 330 uF, load: {resistance: 11 ohm}}
controller: {law: pi, kp: 0.001, ki: 21, reference: 12.3 V}
timing: {sample_rate: 20 kHz}
events: [{at: 5 ms, reference: 12.7 V}]
expect: [{metric: min, min: 11.5 V}]
)";
  const Arguments parts{"--vary", "plant.inductance=+-20%", "--vary", "plant.capacitance=+-20%",
                        "--vary"};
  const std::string corner = "564 uH, plant.capacitance 396 uF, plant.input_voltage 30 V\n  FAIL";
  const Finished drawn = sweep(yaml, parts + Arguments{"plant.input_voltage=24V+-6V"});
  EXPECT_EQ(drawn.status, 1);
  EXPECT_THAT(drawn.out, HasSubstr(corner));
  EXPECT_THAT(drawn.out, HasSubstr("Yield 100.0 %: 20 of 20 random draws passed, so at least 88.0 "
                                   "% with 95 % confidence. 7 of 8 corners passed."));
  EXPECT_THAT(rows(), testing::Contains(testing::EndsWith(",corner")).Times(8));
  const Finished searched =
      sweep(yaml, parts + Arguments{"plant.input_voltage=18V..30V", "--worst"});
  EXPECT_EQ(searched.status, 1);
  EXPECT_THAT(searched.out, HasSubstr(corner));
}

TEST_F(SweepVerdict, OfManyCornersTheWorstIsSought) {
  Arguments many;
  for (const std::string key :
       {"controller.duty", "plant.input_voltage", "plant.inductance", "plant.capacitance",
        "plant.inductor_resistance", "plant.load.resistance", "plant.switch_resistance",
        "plant.load.current"}) {
    many = many + Arguments{"--vary", key + "=+-5%"};
  }
  const double ohm = 0.95 * (0.4 + 0.1);
  const double highest_V = (0.43 * 1.05 * 27 * 1.05 - 0.95 * ohm) / (1 + ohm / (1.05 * 6.8));
  const Finished finished = sweep(
      open_buck + "expect: [{metric: mean, max: " + std::to_string(highest_V - 0.003) + "}]",
      many + Arguments{"--set", "plant.switch_resistance=0.1", "--set", "plant.load.current=1"});
  EXPECT_EQ(finished.status, 1) << finished;
  EXPECT_THAT(finished.out, HasSubstr("20 of 20 random draws passed"));
  EXPECT_LT(rows().size(), 256U);
}

TEST_F(SweepVerdict, TheSearchFindsANarrowResonanceWhereverItLies) {
  std::mt19937 random(5);  // NOLINT(cert-msc32-c,cert-msc51-cpp): the test must repeat.
  for (int trial = 0; trial < 4; ++trial) {
    // A series RLC, driven by a square wave of 10 kHz. At resonance its output has Q times the
    // fundamental, and it is within 3 dB of that over 1/Q of the inductance's value.
    const double quality = std::uniform_real_distribution(20.0, 60.0)(random);
    const double resonant_H = std::uniform_real_distribution(40e-6, 190e-6)(random);
    const double omega = 2 * std::numbers::pi * 10e3;
    const double peak_to_peak_V = 2 * quality * 2 / std::numbers::pi;
    std::ostringstream yaml;
    yaml << "duration: 0.3 ms\nplant: {topology: buck, model: switched, switching_frequency: 10k, "
         << "input_voltage: 1, inductance: 1u, trip: {voltage: 999, current: 999}, capacitance: "
         << 1 / (omega * omega * resonant_H)
         << ", load: {resistance: " << quality * omega * resonant_H << "}}\n"
         << "controller: {law: open-loop, duty: 0.5}\ntiming: {sample_rate: 10k}\n";
    for (const double share : {0.98, 1.03}) {
      const Finished finished = sweep(yaml.str() + "expect: [{metric: ripple, max: " +
                                          std::to_string(share * peak_to_peak_V) + "}]",
                                      {"--worst", "--vary", "plant.inductance=30uH..2mH"});
      EXPECT_EQ(finished.status, share < 1 ? 1 : 0) << yaml.str() << finished;
    }
  }
}

TEST_F(SweepVerdict, TheWorstCaseQuotesTheRequirementThatItWasPickedFor) {
  const double volts_a_volt = 0.43 * 6.8 / 7.2;
  const auto worst_case = [&](const std::string& expect) {
    const std::string out =
        sweep(open_buck + "expect: " + expect, {"--vary", "plant.input_voltage=+-10%"}).out;
    return out.substr(out.find("Worst case"));
  };
  // Every run misses the floor, and the one that misses the ceiling most misses the floor least.
  ASSERT_NEAR(29.7 * volts_a_volt, 12.062, 0.001);
  EXPECT_THAT(worst_case("[{metric: mean, name: floor, min: 13}, {metric: mean, name: ceiling, "
                         "max: 5}]"),
              HasSubstr("29.7 V\n  FAIL: ceiling: 12.06"));
  EXPECT_THAT(read_file(folder / "out/sweep.html"), HasSubstr("29.7 V<br>FAIL: ceiling: 12.06"));
  ASSERT_NEAR(24.3 * volts_a_volt - 9, 0.869, 0.001);
  EXPECT_THAT(worst_case("[{metric: mean, max: 20}, {metric: mean, name: floor, min: 9}]"),
              HasSubstr("its least margin is 86"));
}

TEST_F(SweepVerdict, AKilledSweepKeepsItsRunsAndNoEarlierPass) {
  ASSERT_EQ(sweep(open_buck, {"--vary", "seed=1,2"}).status, 0);
  Process second(hilbench_command(sweep_arguments(open_buck, without_end)));
  ASSERT_TRUE(eventually([&] { return rows().size() >= 5; }));
  kill(second.id(), SIGKILL);
  ASSERT_EQ(second.wait().status, 128 + SIGKILL);
  EXPECT_THAT(rows(), testing::Each(testing::ContainsRegex("^1[3-6][0-9.]+ uF,pass,.*,draw$")));
  EXPECT_FALSE(std::filesystem::exists(folder / "out/sweep.html"));
  EXPECT_EQ(sweep(open_buck, {"--vary", "seed=1,2"}).status, 0);
}

TEST_F(SweepVerdict, AnInterruptedSweepGivesTheYieldOfTheDrawsThatItMade) {
  Process bench(hilbench_command(sweep_arguments(open_buck, without_end)));
  ASSERT_TRUE(eventually([&] { return bench.err().find("runs done") != std::string::npos; }));
  kill(bench.id(), SIGINT);
  const Finished finished = bench.wait();
  EXPECT_EQ(finished.status, 3);
  const std::string made = std::to_string(rows().size());
  EXPECT_THAT(finished.out, HasSubstr("Yield 100.0 %: " + made + " of " + made + " random draws"));
  EXPECT_THAT(finished.out, HasSubstr("0 inconclusive, but it was interrupted after " + made));
}

}  // namespace
}  // namespace hilbench::test
