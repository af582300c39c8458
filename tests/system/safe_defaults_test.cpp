// What a scenario leaves out must neither hide a fault nor invent one.
#include "tests/system/verdicts.hpp"

namespace hilbench::test {
namespace {

TEST_F(Verdicts, TheSafeStateIsGatesOffUnlessADutyIsGiven) {
  // IDA-PBC has no value for a buck-boost without a load.
  const std::string scenario = R"(duration: 13 ms
plant: {topology: buck-boost, model: averaged, input_voltage: 23.7 V, inductance: 470 uH, inductor_resistance: 17 mohm, capacitance: 330 uF, load: {resistance: 13 ohm}}
controller: {law: ida-pbc, gain: 1, reference: 12.3 V}
timing: {sample_rate: 50 kHz}
events: [{at: 5 ms, load: {resistance: open}}]
expect: [{metric: min, min: 11 V}, {metric: min, signal: i_inductor_A, min: -1 mA}]
)";
  EXPECT_THAT(judge(scenario), Passes());
  EXPECT_THAT(judge(scenario, {"controller.safe_duty=0"}), Fails("min v_out_V"));
  EXPECT_LT(value(0), -10);
}

}  // namespace
}  // namespace hilbench::test
