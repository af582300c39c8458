#include <cmath>

#include "tests/hil/scenario/netlist/written.hpp"

namespace hilbench::netlist {
namespace {

TEST(PowerStage, TakesItsSourceAndLoadFromTheNetlistUnlessTheScenarioHasThem) {
  const PowerStage own = buck_with("");
  EXPECT_EQ(own.input_V, 19);
  EXPECT_EQ(own.load.conductance_S, 1 / 3.3);
  EXPECT_EQ(own.stage.circuit.elements.size(), 4U);
  EXPECT_EQ(part_of(own, "S1").series_ohm, 23e-3);
  EXPECT_EQ(part_of(own, "D1").value, 0.42);
  EXPECT_EQ(part_of(own, "D1").off_ohm, 3e6);

  Wishes wishes = driving({"s1"});
  wishes.has_source = wishes.has_load = true;
  const PowerStage replaced = buck_with("Rbleed out 0 10k", wishes);
  EXPECT_FALSE(replaced.input_V);
  EXPECT_EQ(part_of(replaced, "Rbleed").value, 1e4);
  EXPECT_THAT(notes_of(replaced),
              AllOf(HasSubstr("takes the place of V1"), HasSubstr("takes the place of Rload"),
                    HasSubstr("Rbleed stays beside the load")));
}

TEST(PowerStage, FindsALoadBehindAnAmmeterOrAShuntAndNotInADivider) {
  for (const auto& [load, ohm] : std::map<std::string, double>{
           {"Vm out ns 0\nR7 ns 0 2.73", 2.73}, {"R7 out ns 2.73\nRsh 0 ns 15m", 2.745}}) {
    const std::string text = replace_all(buck_text, "Rload out 0 3.3", load) +
                             "Rb out 0 10k\nRf1 out fb 47\nRf2 fb 0 4.7" + model_text;
    const PowerStage found = find_power_stage(deck_of(text), driving({"S1"}));
    EXPECT_NEAR(found.load.conductance_S * ohm, 1, 1e-12);
    EXPECT_FALSE(found.stage.circuit.find("R7"));
    EXPECT_TRUE(found.stage.circuit.find("Rf1"));
  }
  EXPECT_THAT(notes_of(buck_with("Vm out ns 0\nR7 ns 0 27")),
              HasSubstr("R7 stays beside the load"));
}

TEST(PowerStage, TakesTheOrderOfAMosfetsPinsFromItsSubcircuit) {
  for (const std::string definition :
       {"FET gate drain source\nB1 drain source I=V(gate)", "FET 1 2 3\nM1 2 1 3 3 nmos",
        "FET c p n\nS1 p inner c 0 switch\nD1 inner n diode"}) {
    const PowerStage found =
        buck_with("XQ2 low sw 0 FET\n.subckt " + definition + "\n.ends", driving({"S1", "XQ2"}));
    EXPECT_EQ(found.stage.circuit.nodes[part_of(found, "XQ2").from], "sw");
    EXPECT_EQ(found.stage.circuit.nodes[part_of(found, "XQ2").to], "0");
  }
}

TEST(PowerStage, LeavesOutTheControllerAndListsAllOfIt) {
  const PowerStage found = buck_with(R"(Rtop out fb 10k
Rbottom fb 0 2k
Vref ref 0 0.8
E1 error 0 ref fb 1e4
Vramp ramp 0 PULSE(0 1 0 9u 1n 1n 10u)
B1 drive 0 V=V(error) > V(ramp)
Rgate drive gate 4.7
Bpower watts 0 V=V(out)*I(Rload)
Csnub sw snub 1n
Rsnub snub 0 12)");
  for (const char* name : {"Rtop", "Rbottom", "Vref", "E1", "Vramp", "B1", "Rgate", "Bpower"}) {
    EXPECT_FALSE(found.stage.circuit.find(name)) << name;
    EXPECT_THAT(notes_of(found), HasSubstr(name));
  }
  EXPECT_EQ(part_of(found, "Rsnub").value, 12);
}

TEST(PowerStage, MakesAMosfetASwitchWithItsBodyDiodeTheRightWayRound) {
  const PowerStage found = find_power_stage(deck_of(R"(*
Vin in 0 12
M1 sw high in in upper
XQ2 sw low 0 CSD18540
L1 sw out 10u Rser=14m IC=1.5
C1 out 0 47u
R1 out 0 2
.ic V(out)=4.9
.model upper VDMOS(pchan Ron=38m))"),
                                            driving({"M1", "XQ2"}));
  std::map<std::string, std::string> body_diodes;
  const plant::switched::Circuit& circuit = found.stage.circuit;
  for (const plant::switched::Element& each : circuit.elements) {
    if (!each.body_of) continue;
    body_diodes[circuit.elements[*each.body_of].name] =
        circuit.nodes[each.from] + " to " + circuit.nodes[each.to];
  }
  EXPECT_EQ(body_diodes["M1"], "sw to in");
  EXPECT_EQ(body_diodes["XQ2"], "0 to sw");
  EXPECT_EQ(part_of(found, "M1").series_ohm, 38e-3);
  EXPECT_EQ(part_of(found, "L1").series_ohm, 14e-3);
  EXPECT_EQ(part_of(found, "L1").initial, 1.5);
  EXPECT_EQ(part_of(found, "C1").initial, 4.9);
  EXPECT_EQ(found.stage.legs.size(), 1U);
  EXPECT_THAT(notes_of(found), HasSubstr("deck.cir:4: XQ2: taken as N-channel"));
}

TEST(PowerStage, TakesAnExponentialDiodeAsItsTangentAtOneAmpere) {
  const PowerStage found = buck_with("D2 sw in schottky\n.model schottky D(Is=3u N=1.2 Rs=40m)");
  const auto shockley_V = [](double amperes) {
    return 1.2 * 0.025865 * std::log(amperes / 3e-6) + 0.04 * amperes;
  };
  const plant::switched::Element& diode = part_of(found, "D2");
  for (const double amperes : {0.95, 1.05}) {
    EXPECT_NEAR(diode.value + diode.series_ohm * amperes, shockley_V(amperes), 1e-4);
  }
  EXPECT_THAT(notes_of(found), HasSubstr("deck.cir:8: D2: taken as"));
}

TEST(PowerStage, ReadsAModelsValuesInBracesAsInParentheses) {
  for (const std::string values : {"D {Ron=7m Vfwd=0.37}", "D{Ron={3.5m*2}, Vfwd=0.37}",
                                   "D Ron=7m Vfwd={0.37}", "D Ron = {7m} Vfwd = {0.37}"}) {
    const PowerStage found = buck_with("D2 sw in fast\n.model fast " + values);
    EXPECT_EQ(part_of(found, "D2").series_ohm, 7e-3) << values;
    EXPECT_EQ(part_of(found, "D2").value, 0.37) << values;
  }
}

TEST(PowerStage, RefusesAModelWhoseValuesWouldBeLost) {
  for (const auto& [values, message] : std::map<std::string, std::string>{
           {"D(Ron=7m Vfwd 0.37)", "has vfwd with no '='"},
           {"D(Ron=7m Vfwd=0,37)", "has two values for vfwd"},
           {"AKO:diode D(Ron=7m)", "takes its values from another model"}}) {
    EXPECT_THAT(
        test::refusal_of([values = values] { buck_with("D2 sw in fast\n.model fast " + values); }),
        HasSubstr("deck.cir:9: '.model' " + message));
  }
}

TEST(PowerStage, AddsAMosfetsDrainAndSourceResistanceUnlessItsModelHasRon) {
  const auto on_ohm_with = [](const std::string& model) {
    return part_of(buck_with("M2 sw low 0 0 fet\n.model fet " + model, driving({"S1", "M2"})), "M2")
        .series_ohm;
  };
  EXPECT_DOUBLE_EQ(on_ohm_with("NMOS(Kp=20 Rd=43m Rs=2m)"), 43e-3 + 2e-3 + 10e-3);
  EXPECT_DOUBLE_EQ(on_ohm_with("VDMOS(Rd=43m Rs=2m Ron=52m)"), 52e-3);
}

TEST(PowerStage, RefusesWhatItCannotModelWithTheLineAndARemedy) {
  for (const auto& [more, message] : std::map<std::string, std::string>{
           {"T1 sw 0 out 0 Z0=50 TD=1n", "'T1' is in the power stage, and cannot be modelled. Put"},
           {"M2 sw gate 0 0 nmos", "'M2' is a switch in the power stage that no PWM drives. Name"},
           {"X1 sw out choke",
            "'X1' is in the power stage, and its subcircuit 'choke' is missing."},
           {"X1 sw out choke\n.subckt choke a b\nR1 a b 1\nG7 a b a b 2\n.ends",
            "'X1' is in the power stage, and its subcircuit 'choke' holds 'G7', which cannot"},
           {"C2 out outt 1u", "'C2' is all that is on the node 'outt', which therefore floats"},
           {"R2 p q 1\nC2 p q 1u", "'R2' is on the node 'p', which floats"},
           {"C2 out pgnd 1u\nC3 pgnd out 9u", "'C2' is on the node 'pgnd', which floats"},
           {"L2 sw out Flux=1m*tanh(x)", "'L2' has a value that depends on its state"},
           {"I2 sw 0 SIN(0 1 50)", "'I2' is in the power stage, and changes with time"},
           {"l1 sw out 1u", "'l1' is the name of two components"},
           {"K1 L1 L7 0.9", "'K1' couples 'L7', which is not another inductor"},
           {"hello", "'hello' is not a component"}}) {
    EXPECT_THAT(test::refusal_of([more = more] { buck_with(more); }),
                HasSubstr("deck.cir:8: " + message));
  }
  EXPECT_THAT(test::refusal_of([] { buck_with("", driving({"S2"})); }),
              AllOf(HasSubstr("scenario.yaml:3: the netlist has no switch 'S2'"), HasSubstr("S1")));
}

TEST(PowerStage, MayHaveAsManyStatesAsItsLimitAndNoMore) {
  const auto with_states = [](std::size_t count) {
    std::string more;
    for (std::size_t i = 2; i < count; ++i) more += "Cx" + std::to_string(i) + " out 0 1u\n";
    return test::refusal_of([&] { buck_with(more); });
  };
  EXPECT_EQ(with_states(plant::switched::max_states), "accepted");
  EXPECT_THAT(with_states(plant::switched::max_states + 1),
              AllOf(HasSubstr("deck.cir:38: 'Cx32'"), HasSubstr("32")));
}

}  // namespace
}  // namespace hilbench::netlist
