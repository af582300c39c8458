#include "plant/random.hpp"
#include "tests/switched/rig.hpp"

namespace hilbench::plant::switched {
namespace {

/// One converter that takes every arc by itself, and one that repeats periods where it can.
class Twins {
 public:
  Twins(const Stage& stage, const Surroundings& now, const Limits& limits = {1e9, 1e9})
      : rig_(stage, now), stepping(made(limits)), repeating(made(limits)) {}

  template <typename Change>
  void change_both(const Change& change) {
    change(stepping);
    change(repeating);
  }

  /// Returns what stopped them, which must be the same, as must every bit of every arc.
  Trouble run_to(std::int64_t until_tick) {
    Trouble trouble = Trouble::none;
    while (stepping.tick() < until_tick && trouble == Trouble::none &&
           !testing::Test::HasFailure()) {
      std::span<const Curves> arcs = repeating.repeat(until_tick);
      repeated_periods += arcs.empty() ? 0 : 1;
      Curves single;
      if (arcs.empty()) {
        trouble = repeating.step(until_tick);
        single = repeating.engine().curves();
        arcs = {&single, 1};
      }
      for (const Curves& arc : arcs) expect_next(arc, until_tick, trouble);
      EXPECT_EQ(repeating.tick(), stepping.tick());
      EXPECT_EQ(state_of(repeating), state_of(stepping)) << "at tick " << stepping.tick();
    }
    return trouble;
  }

 private:
  static std::vector<double> state_of(const Converter& converter) {
    std::vector state(converter.engine().state().begin(), converter.engine().state().end());
    state.push_back(converter.watched().voltage_V);
    return state;
  }
  static std::array<double, 5> numbers_of(const Cubic& cubic) {
    return {cubic.first, cubic.last, cubic.first_slope, cubic.last_slope, cubic.impulse};
  }

  void expect_next(const Curves& arc, std::int64_t until_tick, Trouble trouble) {
    EXPECT_EQ(stepping.step(until_tick), trouble);
    EXPECT_EQ(arc.ticks, stepping.engine().curves().ticks);
    for (std::size_t i = 0; i < followed_.size(); ++i) {
      EXPECT_EQ(numbers_of(repeating.cubic(arc, i)), numbers_of(stepping.cubic(i)));
    }
  }
  [[nodiscard]] Converter made(const Limits& limits) const {
    Converter converter(rig_.config, {.followed = followed_, .needs_means = true}, limits);
    converter.surround(rig_.now);
    return converter;
  }

  Rig rig_;
  std::vector<std::size_t> followed_{0, 1, 5, 6, 9};

 public:
  Converter stepping;
  Converter repeating;
  int repeated_periods = 0;
};

Stage drawn_stage(std::uint64_t seed) {
  std::uint64_t draws = 0;
  const auto draw = [&] { return uniform_draw(seed, draws++); };
  Design design = lossless(static_cast<Family>(seed % 7));
  design.inductance_H *= 0.2 + draw();
  design.outputs = {{0.7e-6 + 60e-6 * draw() * draw(), 0.04 * draw()}};
  design.coupling_capacitor = {1.3e-6, 0.3};
  design.inductor_ohm = design.switch_ohm = design.diode_ohm = 0.02 + 0.2 * draw();
  design.diode_drop_V = 0.43;
  if (draw() < 0.6) design.rectifier = Rectifier::diode;
  if (design.family <= Family::buck_boost) design.phases = 1 + seed / 7 % 3;
  if (design.family == Family::flyback && seed % 2 == 0) {
    design.leakage_H = 0.6e-6;
    design.clamp = {.ohm = 1.7e3, .capacitance_F = 13e-9};
  }
  if (seed % 5 == 0) design.filter = {0.4e-6 + 3e-6 * draw(), 0.01, {0.2e-6 + 2e-6 * draw()}};
  Stage stage = build_stage(design);
  const Pwm timer{.dead_time_s = draw() < 0.5 ? 0 : 170e-9 * draw(),
                  .align = draw() < 0.5 ? Align::edge : Align::centre,
                  .update = draw() < 0.7 ? Update::shadowed : Update::immediate};
  for (Pwm& pwm : stage.pwms) {
    pwm.dead_time_s = timer.dead_time_s;
    pwm.align = timer.align;
    pwm.update = timer.update;
  }
  return stage;
}

#ifdef HILBENCH_SANITIZED
constexpr int seeds = 28;
constexpr int least_repeats = 50;
#else
constexpr int seeds = 210;
constexpr int least_repeats = 1950;  // A tenth of a family's periods.
#endif

TEST(Routine, GivesTheEnginesOwnBitsThroughChangesOfDutyLoadAndGates) {
  std::array<int, 7> repeated_by_family{};
  for (std::uint64_t seed = 0; seed < seeds && !HasFailure(); ++seed) {
    SCOPED_TRACE(seed);
    std::uint64_t draws = 100;
    const auto draw = [&] { return uniform_draw(seed, draws++); };
    Twins twins(drawn_stage(seed), fed(19.3, 3 + 90 * draw() * draw()));
    twins.change_both([](Converter& each) { each.restart({}, all_at(0.37)); });
    // Stops at an edge, in a dead time or anywhere, and in every period or in one of many.
    const std::array latest_stops{0.0, 0.012, 1.0};
    auto stop_tick = static_cast<std::int64_t>(latest_stops.at(seed % 3) * draw() * period);
    for (int change = 0; change < 5; ++change) {
      const std::int64_t periods_between_stops = draw() < 0.5 ? 1 : 13;
      for (std::int64_t done = 0; done < 130; done += periods_between_stops) {
        ASSERT_EQ(twins.run_to(stop_tick += periods_between_stops * period), Trouble::none);
      }
      const Drives drives = all_at(draw() < 0.15 ? 1 : 0.7 * draw(), draw() < 0.9);
      const Surroundings now = fed(9 + 17 * draw(), 3 + 140 * draw());
      twins.change_both([&, which = draw()](Converter& each) {
        if (which < 0.5) each.write(drives);
        if (which > 0.7) each.surround(now);
      });
    }
    repeated_by_family.at(seed % 7) += twins.repeated_periods;
  }
  EXPECT_THAT(repeated_by_family, testing::Each(testing::Gt(least_repeats)));
}

TEST(Routine, LeavesALimitToBeFoundInTheArcThatPassesIt) {
  for (const auto& [limits, trouble] :
       {std::pair{Limits{.voltage_V = 11.3, .current_A = 1e9}, Trouble::over_voltage},
        {Limits{.voltage_V = 1e9, .current_A = 17.9}, Trouble::over_current}}) {
    Twins twins(build_stage(lossless(Family::buck)), fed(19.3, 6.1), limits);
    twins.change_both([](Converter& each) { each.restart({}, all_at(0.37)); });
    EXPECT_EQ(twins.run_to(200 * period), trouble);
    EXPECT_GT(twins.repeated_periods, 10);
  }
}

TEST(Routine, ACopyGoesOnByItself) {
  Twins twins(drawn_stage(11), fed(19.3, 6.1));
  twins.change_both([](Converter& each) { each.restart({}, all_at(0.37)); });
  twins.run_to(90 * period);
  {
    Converter original = std::move(twins.repeating);
    twins.repeating = original;
    original.write(all_at(0.61));
    original.run_to(130 * period);
  }
  twins.repeated_periods = 0;
  twins.run_to(150 * period);
  EXPECT_GT(twins.repeated_periods, 50);
}

}  // namespace
}  // namespace hilbench::plant::switched
