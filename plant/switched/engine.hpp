#pragma once

#include <span>

#include "plant/switched/mode_cache.hpp"
#include "plant/switched/watch.hpp"

namespace hilbench::plant::switched {

inline constexpr std::size_t max_followed_probes = 64;
inline constexpr std::size_t max_comparators = 24;

/// Solves a circuit exactly, an arc at a time. An arc ends where a diode or a comparator changes
/// sides, and is short enough for a cubic to describe it. Allocates only when constructed or
/// copied; copies share their tables, and so their thread.
class Engine {
 public:
  struct Arc {
    std::int64_t ticks = 0;
    bool ends_at_diode = false;
    std::optional<std::size_t> comparator;  ///< The one that it ends at.
  };

  /// The circuit must be sound. It starts from its elements' initial values, with every gate off.
  Engine(Circuit circuit, const Probes& probes, const Ticks& ticks);

  [[nodiscard]] const Circuit& circuit() const noexcept { return circuit_; }
  [[nodiscard]] const ModeCache& cache() const noexcept { return *cache_; }
  /// In the order of Circuit::states().
  [[nodiscard]] std::span<const double> state() const noexcept {
    return {present().state.data(), shape_->states};
  }
  /// Forgets the past.
  void set_state(std::span<const double> state) noexcept;

  void set_gates(Valves gates) noexcept;
  /// Gives an element another value or resistance.
  void set(ElementId element, double Element::*field, double value) noexcept;
  /// Changes a variable source by so little that it starts no transient worth following.
  void trim(ElementId source, double value) noexcept;

  /// Brings the diodes in line with whatever has changed. False if they find no rest.
  bool settle() noexcept { return is_settled_ || find_mode(); }
  // These three need it settled.
  [[nodiscard]] double value(std::size_t followed) const noexcept {
    return present().sight[2 * followed];
  }
  /// `values` needs room for a whole number of blocks.
  void read(std::size_t count, double* values) const noexcept {
    multiply(shape_->reader_offset, count, present().state.data(), values);
  }
  /// Goes on for at most that many ticks; for none only if a comparator is beyond its level.
  Arc step(std::int64_t most_ticks, std::span<const Comparator> comparators) noexcept;

  /// A followed probe over the last arc, until anything else is called.
  [[nodiscard]] Cubic cubic(std::size_t followed) const noexcept {
    const double* const before = &points_[present_ ^ 1U].sight[2 * followed];
    const double* const after = &present().sight[2 * followed];
    return {before[0], after[0], before[1] * arc_ticks_, after[1] * arc_ticks_,
            has_impulses_ ? impulses_[followed] : 0};
  }

 private:
  using Sight = std::array<double, 2 * (max_followed_probes + max_valves)>;
  /// A state with its sources, and what the observer makes of it.
  struct alignas(32) Point {
    Vector state{};
    Sight sight{};
  };
  static constexpr std::size_t no_habit = 128;

  [[nodiscard]] const Point& present() const noexcept { return points_[present_]; }
  void set_column(std::size_t column, double value) noexcept;
  /// By the matrix at that offset in the mode.
  void multiply(std::size_t offset, std::size_t rows, const double* vector,
                double* product) const noexcept {
    multiply_(mode_->matrices + offset, rows, shape_->columns, vector, product);
  }
  void travel(const Point& from, std::int64_t ticks, Point& to) const noexcept;
  void observe(Point& point) const noexcept;
  bool find_mode() noexcept;
  void finish_tick() noexcept;
  bool try_arc(const Watch& watch, const Point& start, std::int64_t& ticks, Point& end) noexcept;
  bool try_next_tick(const Watch& watch, const Point& end, std::int64_t ticks) noexcept;
  Arc end_at_crossing(Watch watch, std::int64_t ticks) noexcept;
  Arc end_within_tick(const Watch& watch, const Point& low, const Point& high,
                      std::int64_t high_tick, Point& end) noexcept;
  void measure_impulses(const Vector& end, std::int64_t ticks) noexcept;

  Circuit circuit_;
  std::shared_ptr<ModeCache> cache_;
  const Shape* shape_;
  Multiply multiply_;
  bool needs_means_;
  Valves switches_ = 0;
  std::vector<std::pair<Valves, Valves>> bodies_;  ///< A switch, and its body diode.

  const Mode* mode_ = nullptr;
  std::uint64_t values_hash_ = 0;
  bool values_changed_ = true;
  bool is_settled_ = false;
  Valves conducting_ = 0;
  Valves just_crossed_ = 0;  ///< It is at its corner, where rounding could turn it back.
  /// How the valves last settled after each change of the gates: nearly always a right guess.
  std::array<Valves, no_habit> habits_{};
  std::size_t habit_ = no_habit;
  /// Likewise the age at which each mode last came to a crossing; 0 if it has not.
  std::array<std::int64_t, 64> crossing_ages_{};
  std::int64_t age_ticks_ = 0;  ///< Since anything last jumped.
  double owed_tick_ = 0;        ///< What is left of the tick in which the last arc ended.

  /// The present and the end of an arc take turns in the first two; the others are for trials.
  std::array<Point, 5> points_{};
  std::size_t present_ = 0;
  Vector at_edge_{};  ///< The state from which the impulses are yet to be counted.
  double arc_ticks_ = 0;
  bool has_impulses_ = false;
  std::array<double, max_followed_probes> impulses_{};
};

}  // namespace hilbench::plant::switched
