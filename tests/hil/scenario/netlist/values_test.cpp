#include "tests/hil/scenario/netlist/written.hpp"

namespace hilbench::netlist {
namespace {

double resistance_of(const std::string& value, const std::string& definitions = "") {
  const Deck deck = deck_of("*\nR1 a b " + value + "\n" + definitions);
  return passive_value(Devices(deck, {}).all.at(0));
}

TEST(NetlistValues, HaveSpicesSuffixesInWhichMIsMilli) {
  for (const auto& [text, value] : std::map<std::string, double>{{"4.7u", 4.7e-6},
                                                                 {"4.7uH", 4.7e-6},
                                                                 {"4u7", 4.7e-6},
                                                                 {"4.7\u00B5", 4.7e-6},
                                                                 {"2M", 2e-3},
                                                                 {"2MEG", 2e6},
                                                                 {"3F", 3e-15},
                                                                 {"1e-2k", 10},
                                                                 {"0R22", 0.22},
                                                                 {"33Ohm", 33},
                                                                 {"1k5", 1500},
                                                                 {".5", 0.5}}) {
    EXPECT_EQ(resistance_of(text), value) << text;
  }
}

TEST(NetlistValues, MayBeExpressionsOfParametersInAnyOrder) {
  const std::string definitions = ".param z={sqrt(L/C)} L=18u\n.PARAM C = 2u, n=-2**2\n";
  EXPECT_DOUBLE_EQ(resistance_of("{2 * z + 1/4}", definitions), 6.25);
  EXPECT_DOUBLE_EQ(resistance_of("'max(1, 3 - n)'", definitions), 7);
  EXPECT_DOUBLE_EQ(resistance_of("R={z} m=4", definitions), 0.75);
}

TEST(NetlistValues, ThatAreUnclearAreRefusedAtTheirLine) {
  for (const auto& [text, cause] : std::map<std::string, std::string>{
           {"4,7k", "deck.cir:2: 'R1' has two values"},
           {"{Rx}", "deck.cir:2: 'R1' has the value '{Rx}', and there is no parameter 'rx'"},
           {"{1/0}", "not a finite number"},
           {"{3e17*7e13}", "larger than 1e30"},
           {"{table(1,2)}", "not a function that is known"},
           {"-3", "not positive"},
           {"{a}", "deck.cir:3: '.param' has the value"}}) {
    EXPECT_THAT(test::refusal_of([text = text] { resistance_of(text, ".param a={b} b={a}"); }),
                HasSubstr(cause));
  }
}

TEST(Subcircuits, AreSpreadOutWithTheirOwnNodesAndParameters) {
  const Deck deck = deck_of(R"(*
.param esr=7m
.subckt cap p n params: value=1u
C1 p inner {value}
R1 inner n {esr}
.ends
X1 out GND cap value=22u
X2 out 0 cap)");
  const Devices devices(deck, {});
  ASSERT_EQ(devices.all.size(), 4U);
  EXPECT_EQ(devices.all[1].name, "X1.R1");
  EXPECT_THAT(devices.all[1].pins, testing::ElementsAre("x1.inner", "0"));
  EXPECT_THAT(devices.all[2].pins, testing::ElementsAre("out", "x2.inner"));
  EXPECT_EQ(passive_value(devices.all[0]), 22e-6);
  EXPECT_EQ(passive_value(devices.all[2]), 1e-6);
  EXPECT_EQ(passive_value(devices.all[3]), 7e-3);
}

}  // namespace
}  // namespace hilbench::netlist
