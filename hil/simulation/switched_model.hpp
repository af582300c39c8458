#pragma once

#include <functional>

#include "hil/simulation/answer.hpp"
#include "hil/simulation/arc_follower.hpp"
#include "hil/simulation/instruments.hpp"

namespace hilbench::simulation {

/// Takes an arc's ticks, and a curve for each followed signal.
using ArcObserver =
    std::function<void(std::int64_t, std::int64_t, std::span<const plant::switched::Cubic>)>;

/// The switched plant, as a Simulation moves it. Allocates only when constructed.
class SwitchedModel {
 public:
  /// An arc ends at each multiple of this, as at each sample and each answer's due step. Whoever
  /// stops only there gets the same bits as whoever does not stop.
  static constexpr std::int64_t stop_steps = 16'384;

  /// As for AveragedModel. The scenario must have a switched plant.
  SwitchedModel(const scenario::Scenario& scenario, const scenario::Timeline& timeline,
                const Answer& answer, Ledger& ledger, const scenario::CutPlan& plan,
                const signals::Table& table);

  /// To be called when the answer has changed.
  void take_answer() noexcept;
  Progress advance(std::int64_t from_step, std::int64_t to_step,
                   const Instruments& instruments) noexcept;
  void arrive(Instruments& instruments) noexcept;
  void read(double* values) noexcept { converter_.read(values); }
  [[nodiscard]] plant::State state() const noexcept { return converter_.watched(); }
  [[nodiscard]] const plant::switched::Timer& timer() const noexcept { return converter_.timer(); }

  void observe(ArcObserver observer) { observer_ = std::move(observer); }
  /// How many sets of tables it has had to work out.
  [[nodiscard]] std::size_t modes_built() const noexcept {
    return converter_.engine().cache().built();
  }

 private:
  struct Filter {
    std::size_t signal = 0;
    std::size_t followed = 0;  ///< By the converter.
    double rate_per_tick = 0;
    double value = 0;
  };

  [[nodiscard]] plant::switched::Wanted plan_wanted(const signals::Table& table);
  void surround(plant::switched::Converter& converter,
                const scenario::Timeline& timeline) const noexcept;
  void rehearse() const;
  void settle_filters();
  [[nodiscard]] plant::switched::Cubic curve_of(std::size_t account) const noexcept;
  /// Measures and filters the arc that the converter has just taken.
  void take_arc(std::int64_t from_tick, std::int64_t to_tick) noexcept;
  void write_further_pwms() noexcept;

  const scenario::Scenario& scenario_;
  const scenario::Switched& switched_;
  const scenario::Timeline& timeline_;
  const Answer& answer_;
  Ledger& ledger_;
  std::vector<std::size_t>
      sources_;  ///< For each account of a plant signal, what the converter follows.
  std::vector<Filter> filters_;
  plant::switched::Converter converter_;
  ArcFollower follower_;
  std::vector<plant::switched::Cubic> curves_;
  unsigned copying_ = 0;  ///< The further PWMs that nothing drives, and that copy the first...
  unsigned idle_ = 0;     ///< ...or stay off.
  std::int64_t revision_ = 0;
  std::int64_t next_due_step_ = 0;
  ArcObserver observer_;
};

}  // namespace hilbench::simulation
