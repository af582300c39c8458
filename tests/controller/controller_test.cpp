#include <gtest/gtest.h>

#include <cmath>

#include "controller/hb_controller.h"
#include "tests/support/scenarios.hpp"
#include "tests/support/simulated_bench.hpp"

namespace hilbench::test {
namespace {

hb_controller_config paper_config(hb_topology topology, float gain, float reference_V) {
  return {.law = HB_LAW_IDA_PBC,
          .converter = {topology, 24, std::sqrt(1e-3F / 330e-6F)},
          .load = {1.0F / 60, 1.2F, 0, 1},
          .reference_V = reference_V,
          .gain = gain,
          .max_duty = 1,
          .safe_duty = 0.05F,
          .sample_period_s = 20e-6F};
}

hb_command first_step(const hb_controller_config& config, float voltage_V, float load_A = 0) {
  hb_controller_state state;
  hb_controller_reset(&state);
  return hb_controller_step(&config, &state, voltage_V, load_A);
}

/// The laws in the paper's normalised form.
double paper_duty(hb_topology topology, double k, double reference_V, double voltage_V) {
  const double z = std::sqrt(1e-3 / 330e-6);
  const auto h = [z](double x2) { return z / 60 * x2 + 1.2 * z / (24 * 24) / x2; };
  const auto g = [topology](double x2) { return topology == HB_BOOST ? x2 : x2 + 1; };
  const double x2 = voltage_V / 24;
  const double star = reference_V / 24;
  if (topology == HB_BUCK) return x2 - k * (h(x2) - h(star));
  return 1 - k * h(x2) / (h(x2) * g(x2) + (k - 1) * h(star) * g(star));
}

TEST(IdaPbc, MatchesTheNormalisedLaws) {
  for (const auto& [topology, reference_V] :
       {std::pair{HB_BUCK, 15.0}, {HB_BOOST, 35.0}, {HB_BUCK_BOOST, 30.0}}) {
    const hb_controller_config config = paper_config(topology, 3, static_cast<float>(reference_V));
    for (const double voltage_V : {reference_V - 4, reference_V, reference_V + 4}) {
      EXPECT_NEAR(first_step(config, static_cast<float>(voltage_V)).duty,
                  paper_duty(topology, 3, reference_V, voltage_V), 3e-7);
    }
  }
}

TEST(Controller, LimitsTheDutyAndSaysSo) {
  hb_controller_config config = paper_config(HB_BUCK, 1, 15);
  config.min_duty = 0.4F;
  config.max_duty = 0.7F;
  EXPECT_EQ(first_step(config, 23).duty, 0.7F);
  EXPECT_EQ(first_step(config, 8).duty, 0.4F);
  EXPECT_TRUE(first_step(config, 8).saturated);
  EXPECT_FALSE(first_step(config, 15).saturated);
}

TEST(Controller, BadInputGivesTheSafeDuty) {
  hb_controller_config config = paper_config(HB_BOOST, 3, 30);
  hb_controller_config unloaded = config;
  unloaded.load = {.knee_V = 1};
  for (const hb_command command : {first_step(config, NAN), first_step(config, INFINITY),
                                   first_step(config, 30, NAN), first_step(unloaded, 30)}) {
    EXPECT_EQ(command.duty, 0.05F);
    EXPECT_TRUE(command.safe);
  }
}

TEST(Controller, RegulatesEveryConverterWithEveryLoadFromZeroVolts) {
  for (const auto& [topology, reference_V] :
       {std::pair{"buck", 15}, {"boost", 30}, {"buck-boost", 20}}) {
    for (const std::string load : {"{resistance: 60, power: 1.2}", "{resistance: 40, current: 0.3}",
                                   "{table: [[0, 0], [10, 0.1], [18, 0.3], [50, 1.4]]}"}) {
      const auto rows =
          rows_of(buck({std::string("plant.topology=") + topology, "plant.load=" + load,
                        "controller.reference=" + std::to_string(reference_V), "controller.gain=2",
                        "plant.initial.voltage=0", "timing.sample_period=20us", "timing.delay=0",
                        "duration=0.6"}));
      EXPECT_EQ(rows.front().output_V, 0);
      EXPECT_EQ(rows.size(), 30'000U) << topology << load;
      EXPECT_NEAR(rows.back().output_V, reference_V, 0.01) << topology << load;
    }
  }
}

TEST(Controller, WrongBeliefsGiveThePredictedOffset) {
  // At rest v = E d, and the law gives d = (v - k Z G (v - 15)) / E'. With E' = 24.1 V:
  const double k_z_g = 10 * std::sqrt(1e-3 / 330e-6) / 60;
  const double expected_V = 15 * k_z_g / (k_z_g + 0.1 / 24);
  const auto rows = rows_of(buck({"plant.load={resistance: 60}", "controller.gain=10",
                                  "duration=0.5", "controller.model.input_voltage=24.1"}));
  EXPECT_NEAR(rows.back().output_V, expected_V, 1e-3);
}

}  // namespace
}  // namespace hilbench::test
