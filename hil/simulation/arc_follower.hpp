#pragma once

#include "hil/simulation/ledger.hpp"

namespace hilbench::simulation {

/// Enters a switched plant's arcs in the ledger. It cuts them itself, so that the plant's bits do
/// not depend on the requirements. Allocates only when constructed.
class ArcFollower {
 public:
  ArcFollower(Ledger& ledger, scenario::CutPlan plan, const scenario::TickScale& scale);

  /// To an account's open tally.
  static void add(const plant::switched::Cubic& curve, double ticks,
                  Ledger::Account& account) noexcept {
    if (account.kind == signals::Kind::abs_error) return add_error(curve, ticks, account);
    Ledger::Tally& open = account.open;
    const auto [least, greatest] = curve.range();
    open.least = std::min(open.least, least);
    open.greatest = std::max(open.greatest, greatest);
    if (account.needs_sums()) {
      open.sum += ticks * (curve.mean() - account.offset);
      open.squares += ticks * curve.mean_square(account.offset);
    }
  }
  /// `curves` has one for each of the ledger's accounts.
  void take(std::int64_t from_tick, std::int64_t to_tick,
            std::span<const plant::switched::Cubic> curves, double reference_V) noexcept {
    if (to_tick <= last_whole_tick_) return enter_curves(curves, to_tick - from_tick, reference_V);
    take_in_parts({from_tick, to_tick, curves, reference_V});
  }

 private:
  static constexpr std::int64_t no_step = std::numeric_limits<std::int64_t>::max();

  struct Arc {
    std::int64_t from_tick = 0;
    std::int64_t to_tick = 0;
    std::span<const plant::switched::Cubic> curves;
    double reference_V = 0;

    [[nodiscard]] plant::switched::Cubic part(std::size_t account, std::int64_t from,
                                              std::int64_t to) const noexcept;
  };

  static void add_error(const plant::switched::Cubic& error, double ticks,
                        Ledger::Account& account) noexcept;
  void enter_curves(std::span<const plant::switched::Cubic> curves, std::int64_t ticks,
                    double reference_V) noexcept;
  void enter_part(const Arc& arc, std::int64_t from_tick, std::int64_t to_tick) noexcept;
  void take_in_parts(const Arc& arc) noexcept;
  void cut_if_due(std::int64_t tick) noexcept;
  void plan_next_cut() noexcept;
  /// The first tick in which a watched signal changes sides; `to_tick` if none does.
  std::int64_t first_crossing(const Arc& arc, std::int64_t from_tick,
                              std::int64_t to_tick) noexcept;
  /// Gives the step of a crossing a piece of its own. Returns how far the arc has then been
  /// entered.
  std::int64_t single_out(const Arc& arc, std::int64_t from_tick,
                          std::int64_t crossing_tick) noexcept;

  Ledger& ledger_;
  scenario::CutPlan plan_;
  scenario::TickScale scale_;
  std::vector<std::pair<std::int64_t, std::int64_t>> watched_ticks_;
  std::vector<int> sides_;
  std::vector<plant::switched::Cubic> parts_;  ///< As last entered.
  std::size_t next_planned_ = 0;
  /// The end of the step in which one is being entered.
  std::int64_t after_crossing_step_ = no_step;
  std::int64_t next_cut_tick_ = 0;
  std::int64_t last_whole_tick_ = 0;
};

}  // namespace hilbench::simulation
