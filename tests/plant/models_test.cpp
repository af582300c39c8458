// plant/models.hpp is installed, so a program may use it as it was first released.

#include "plant/models.hpp"

#include <gtest/gtest.h>

namespace hilbench::plant {
namespace {

const Config lossless_boost{Topology::boost, 7.3, 47e-6, 91e-6, {.conductance_S = 0.13}};

template <typename Model>
void expect_an_euler_step(const Model& model) {
  const State x = model.constrained(model.moved({1.1, 9.7}, 3.1e-6, {2.9, 11.9}));
  EXPECT_NEAR(x.current_A, 1.1 + 3.1e-6 * (7.3 - 0.57 * 11.9) / 47e-6, 1e-12);
  EXPECT_NEAR(x.voltage_V, 9.7 + 3.1e-6 * (0.57 * 2.9 - 0.13 * 11.9) / 91e-6, 1e-12);
}

TEST(ReleasedModels, EachMovesAStateForATimeAtTheDutyThatItWasMadeWith) {
  expect_an_euler_step(IdealModel(lossless_boost, 0.43));
  expect_an_euler_step(LossyModel(lossless_boost, 0.43));
}

TEST(ReleasedModels, TheLossyOneNamesItsCurrents) {
  const LossyModel::Currents flowing = LossyModel(lossless_boost, 0.43).currents({2.9, 11.9});
  EXPECT_EQ(flowing.inductor_A, 2.9);
  EXPECT_NEAR(flowing.delivered_A, 0.57 * 2.9, 1e-12);
}

TEST(ReleasedModels, TheLossyOneGivesExactlyTwoCurrents) {
  const auto [inductor_A, delivered_A] = LossyModel(lossless_boost, 0.31).currents({1.7, 10.3});
  EXPECT_EQ(inductor_A, 1.7);
  EXPECT_NEAR(delivered_A, 0.69 * 1.7, 1e-12);
}

}  // namespace
}  // namespace hilbench::plant
