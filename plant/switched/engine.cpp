#include "plant/switched/engine.hpp"

#include <bit>
#include <cstring>

namespace hilbench::plant::switched {
namespace {

/// In volts or amperes. Less than this beyond a corner may be rounding.
constexpr double corner_slack = 1e-6;
constexpr int most_flips = 400;
constexpr std::int64_t oldest_age_ticks = std::int64_t{1} << 31U;

constexpr std::size_t on_trial = 2;  ///< In Engine::points_, and the next two.

[[gnu::noinline]] std::uint64_t hash_of_values(const Circuit& circuit) noexcept {
  std::uint64_t hash = 0;
  for (const Element& element : circuit.elements) {
    for (const double value :
         {element.is_variable ? 0 : element.value, element.series_ohm, element.shunt_S}) {
      hash = (hash ^ std::bit_cast<std::uint64_t>(value)) * 0xBF58476D1CE4E5B9U;
      hash ^= hash >> 29U;
    }
  }
  return hash;
}

/// In pairs, as a product wrote them and will read them.
void blend(const double* from, const double* to, double share, std::size_t rows,
           double* result) noexcept {
  using Pair = double __attribute__((vector_size(16)));
  for (std::size_t row = 0; row < rows; row += 2) {
    Pair start;
    Pair end;
    std::memcpy(&start, from + row, sizeof start);
    std::memcpy(&end, to + row, sizeof end);
    start += share * (end - start);
    std::memcpy(result + row, &start, sizeof start);
  }
}

/// The tick of its top, if it crosses and comes back; otherwise all its ticks.
[[gnu::noinline]] std::int64_t ticks_to_hidden_top(Excess first, Excess last,
                                                   std::int64_t ticks) noexcept {
  const Cubic excess = first.until(last, ticks);
  if (!(excess.first + excess.first_slope > 0 && excess.range().second > corner_slack))
    return ticks;
  return std::max<std::int64_t>(
      static_cast<std::int64_t>(excess.turning_time() * static_cast<double>(ticks)), 1);
}

}  // namespace

Engine::Engine(Circuit circuit, const Probes& probes, const Ticks& ticks)
    : circuit_(std::move(circuit)),
      cache_(std::make_shared<ModeCache>(circuit_, probes, ticks)),
      shape_(&cache_->shape()),
      products_(shape_->columns),
      needs_means_(probes.needs_means) {
  for (ElementId id = 0; id < circuit_.elements.size(); ++id) {
    const Element& element = circuit_.elements[id];
    if (element.has_state()) set_column(shape_->column_of[id], element.initial);
    if (element.is_variable) set_column(shape_->column_of[id], element.value);
    if (element.part == Part::gated_switch) switches_ |= valve_bit(circuit_, id);
    if (element.body_of) {
      bodies_.emplace_back(valve_bit(circuit_, *element.body_of), valve_bit(circuit_, id));
    }
  }
  set_column(shape_->columns - 1, 1);
}

/// A product gives only the rows of the states, so every vector must hold the sources already.
void Engine::set_column(std::size_t column, double value) noexcept {
  for (Point& point : points_) point.state[column] = value;
  at_edge_[column] = value;
  is_settled_ = false;
}

void Engine::set_state(std::span<const double> state) noexcept {
  for (std::size_t i = 0; i < state.size(); ++i) set_column(i, state[i]);
  conducting_ &= switches_;
  habits_ = {};
  crossing_ages_ = {};
  habit_ = no_habit;
  just_crossed_ = 0;
  age_ticks_ = 0;
  owed_tick_ = 0;
  is_settled_ = false;
}

void Engine::set_gates(Valves gates) noexcept {
  const Valves before = conducting_ & switches_;
  if (gates == before) return;
  habit_ = (gates * 0x9E3779B97F4A7C15U + before * 0xBF58476D1CE4E5B9U) >> 57U;
  const Valves habit = habits_[habit_];
  if ((habit & switches_) == gates) {
    conducting_ = habit;
  } else {
    conducting_ = (conducting_ & ~switches_) | gates;
    for (const auto& [channel, body] : bodies_) {
      if ((gates & channel) != 0) conducting_ &= ~body;
    }
  }
  just_crossed_ = 0;
  age_ticks_ = 0;
  is_settled_ = false;
}

void Engine::set(ElementId element, double Element::*field, double value) noexcept {
  Element& changed = circuit_.elements[element];
  if (changed.*field == value) return;
  changed.*field = value;
  if (changed.is_variable && field == &Element::value) {
    set_column(shape_->column_of[element], value);
  } else {
    values_changed_ = true;
  }
  just_crossed_ = 0;
  age_ticks_ = 0;
  is_settled_ = false;
}

void Engine::trim(ElementId source, double value) noexcept {
  if (std::exchange(circuit_.elements[source].value, value) == value) return;
  set_column(shape_->column_of[source], value);
}

inline void Engine::travel(const Point& from, std::int64_t ticks, Point& to) const noexcept {
  products_.travel(mode_->tables, from.state.data(), static_cast<std::uint64_t>(ticks),
                   to.state.data(), to.sight.data());
}

inline void Engine::observe(Point& point) const noexcept {
  const Tables& tables = mode_->tables;
  products_.multiply(tables.observer, tables.observed, tables.columns, point.state.data(),
                     point.sight.data());
}

/// Its bit, or 0 if there is none.
inline Valves Engine::first_upset_diode(const Point& point, Valves exempt) const noexcept {
  const Mode& mode = *mode_;
  const double* const guards = &point.sight[mode.first_guard];
  for (std::size_t guard = 0; guard < mode.guards; ++guard) {
    if (!(guards[2 * guard] > corner_slack)) continue;
    const Valves diode = Valves{1} << mode.valve_of_guard[guard];
    if ((diode & exempt) == 0) return diode;
  }
  return 0;
}

/// A current that is cut off in one winding reaches the diode of another only after an instant, and
/// is gone after a second one. The area of that spike tells of it.
Valves Engine::first_spiked_diode(const Point& point) const noexcept {
  const Mode& mode = *mode_;
  std::array<double, max_valves> areas;
  multiply(shape_->spike_offset, mode.guards, point.state.data(), areas.data());
  const double* const guards = &point.sight[mode.first_guard];
  const double longest_ticks = 1 + static_cast<double>(mode.blind_ticks) / 8;
  for (std::size_t guard = 0; guard < mode.guards; ++guard) {
    if (areas[guard] > (1 - guards[2 * guard]) * longest_ticks) {
      return Valves{1} << mode.valve_of_guard[guard];
    }
  }
  return 0;
}

/// Always turning the first diode that is wrong ends at the one solution of a passive circuit.
bool Engine::find_mode() noexcept {
  if (values_changed_) {
    values_hash_ = hash_of_values(circuit_);
    values_changed_ = false;
  }
  Point& now = points_[present_];
  Valves spiked = 0;
  for (int flips = 0;; ++flips) {
    mode_ = &cache_->find(circuit_, values_hash_, conducting_);
    observe(now);
    Valves upset = first_upset_diode(now, flips == 0 ? just_crossed_ : spiked);
    if (upset == 0 && mode_->has_spikes && age_ticks_ == 0 && just_crossed_ == 0) {
      upset = first_spiked_diode(now);
      spiked |= upset;
    }
    if (upset == 0) break;
    if (flips == most_flips) return false;
    conducting_ ^= upset;
    age_ticks_ = 0;
  }
  is_settled_ = true;
  habits_[std::exchange(habit_, no_habit)] = conducting_;
  if (needs_means_ && mode_->blind_ticks > 0) {
    std::copy_n(now.state.data(), shape_->states, at_edge_.data());
  }
  if (owed_tick_ > 0) finish_tick();
  return true;
}

/// The rest of the tick is spent in the new mode, unless that would overrun a further corner.
void Engine::finish_tick() noexcept {
  const double* const now = present().state.data();
  Point& trial = points_[present_ ^ 1U];
  multiply(shape_->table_offset(0, 1), shape_->states, now, trial.state.data());
  blend(now, trial.state.data(), std::exchange(owed_tick_, 0), shape_->states, trial.state.data());
  observe(trial);
  if (first_upset_diode(trial, 0) == 0) present_ ^= 1U;
}

/// Works out the end of an arc, and returns whether anything has crossed by then.
inline bool Engine::try_arc(const Watch& watch, const Point& start, std::int64_t& ticks,
                            Point& end) noexcept {
  for (;;) {
    const std::int64_t tried = ticks;
    travel(start, tried, end);
    bool crosses = false;
    watch.each([&](std::size_t /*which*/, const auto& at) {
      const Excess last = at(end.sight.data(), tried);
      if (last.value > corner_slack) {
        crosses = true;
      } else if (last.per_tick < 0 && at(start.sight.data(), 0).per_tick > 0) {
        // It may cross and come back. The arc then ends at the top, where that will show.
        ticks = std::min(ticks, ticks_to_hidden_top(at(start.sight.data(), 0), last, tried));
      }
    });
    if (ticks == tried) return crosses;
  }
}

/// For an arc of `ticks` that has been tried: whether something crosses in the tick after it.
inline bool Engine::try_next_tick(const Watch& watch, const Point& end,
                                  std::int64_t ticks) noexcept {
  bool is_near = false;
  watch.each([&](std::size_t /*which*/, const auto& at) {
    const Excess last = at(end.sight.data(), ticks);
    if (last.value + last.per_tick > 0 && last.per_tick > 0) is_near = true;
  });
  if (!is_near) return false;
  travel(end, 1, points_[on_trial]);
  bool is_beyond = false;
  watch.each([&](std::size_t /*which*/, const auto& at) {
    const Excess next = at(points_[on_trial].sight.data(), ticks + 1);
    if (next.value > 0 && next.per_tick > 0) is_beyond = true;
  });
  return is_beyond;
}

Engine::Arc Engine::step(std::int64_t most_ticks,
                         std::span<const Comparator> comparators) noexcept {
  const Point& start = present();
  Point& end = points_[present_ ^ 1U];
  for (std::size_t i = 0; i < comparators.size(); ++i) {
    if (Watch::of(comparators[i], start.sight.data(), 0).value > 0) return {.comparator = i};
  }
  const Watch watch(*mode_, comparators);
  Arc arc{std::min(most_ticks, mode_->longest_ticks[static_cast<std::size_t>(
                                   std::bit_width(static_cast<std::uint64_t>(age_ticks_)))])};
  std::int64_t& crossing_age = crossing_ages_[conducting_ * 0x9E3779B97F4A7C15U >> 58U];
  const std::int64_t expected = crossing_age - age_ticks_;
  const bool is_expected = expected > 0 && expected <= arc.ticks;
  if (is_expected) arc.ticks = std::max<std::int64_t>(expected - 1, 1);
  just_crossed_ = 0;
  if (try_arc(watch, start, arc.ticks, end)) {
    arc = end_at_crossing(watch, arc.ticks);
    crossing_age = age_ticks_ + arc.ticks;
  } else if (is_expected && arc.ticks < expected && try_next_tick(watch, end, arc.ticks)) {
    arc = end_within_tick(watch, end, points_[on_trial], arc.ticks + 1, end);
  } else if (is_expected) {
    crossing_age = 0;
  }
  arc_ticks_ = static_cast<double>(arc.ticks);
  has_impulses_ = needs_means_ && age_ticks_ < mode_->blind_ticks;
  if (has_impulses_) measure_impulses(end, arc.ticks);
  age_ticks_ = arc.ends_at_diode ? 0 : std::min(age_ticks_ + arc.ticks, oldest_age_ticks);
  present_ ^= 1U;
  return arc;
}

/// Finds the tick by Newton's method within a bracket.
[[gnu::noinline]] Engine::Arc Engine::end_at_crossing(Watch watch, std::int64_t ticks) noexcept {
  Point& end = points_[present_ ^ 1U];
  const Point* low = &present();
  const Point* high = &end;
  std::array<std::uint8_t, max_valves + max_comparators> suspects;
  std::size_t suspect_count = 0;
  double guess = HUGE_VAL;
  watch.each([&](std::size_t which, const auto& at) {
    const Cubic excess = at(low->sight.data(), 0).until(at(high->sight.data(), ticks), ticks);
    if (!(excess.last > corner_slack)) return;
    suspects[suspect_count++] = static_cast<std::uint8_t>(which);
    double time = excess.first / (excess.first - excess.last);
    time -= excess.at(time) / excess.slope_at(time);
    guess = std::min(guess, time * static_cast<double>(ticks));
  });

  std::int64_t low_tick = 0;
  std::int64_t high_tick = ticks;
  for (int tries = 0; high_tick - low_tick > 1; ++tries) {
    // A guess from before the start is of a crossing that an instant has made.
    const bool trusted =
        tries < 6 && (guess > static_cast<double>(low_tick - 1) || (low_tick == 0 && tries > 0)) &&
        guess < static_cast<double>(high_tick + 1);
    const std::int64_t tick = trusted ? std::clamp(static_cast<std::int64_t>(std::max(guess, 0.0)),
                                                   low_tick + 1, high_tick - 1)
                                      : (low_tick + high_tick) / 2;
    Point* trial = &points_[on_trial];
    while (trial == low || trial == high) ++trial;
    travel(*low, tick - low_tick, *trial);
    bool is_beyond = false;
    guess = HUGE_VAL;
    for (const std::size_t which : std::span(suspects).first(suspect_count)) {
      const Excess excess = watch.at(which, trial->sight.data(), tick);
      is_beyond = is_beyond || excess.value > 0;
      if (excess.per_tick > 0) {
        guess = std::min(guess, static_cast<double>(tick) - excess.value / excess.per_tick);
      } else if (excess.value > 0 && low_tick == 0) {
        guess = 0;
      }
    }
    (is_beyond ? high : low) = trial;
    (is_beyond ? high_tick : low_tick) = tick;
  }
  return end_within_tick(watch, *low, *high, high_tick, end);
}

/// By a straight line between the two ends of that tick.
inline Engine::Arc Engine::end_within_tick(const Watch& watch, const Point& low, const Point& high,
                                           std::int64_t high_tick, Point& end) noexcept {
  double share = HUGE_VAL;
  std::size_t culprit = 0;
  watch.each([&](std::size_t which, const auto& at) {
    const Excess after = at(high.sight.data(), high_tick);
    // One that rests on its corner has not crossed it.
    if (!(after.value > 0) || !(after.per_tick > 0 || after.value > corner_slack)) return;
    const double before = std::min(at(low.sight.data(), high_tick - 1).value, 0.0);
    if (const double own = before / (before - after.value); own < share) {
      share = own;
      culprit = which;
    }
  });
  const Tables& tables = mode_->tables;
  blend(low.state.data(), high.state.data(), std::min(share, 1.0), tables.states, end.state.data());
  // After a crossing the guards are those of another mode.
  blend(low.sight.data(), high.sight.data(), std::min(share, 1.0),
        share > 1 ? tables.observed : mode_->first_guard, end.sight.data());
  if (share > 1) return {.ticks = high_tick};
  owed_tick_ = 1 - share;
  is_settled_ = false;
  if (culprit >= watch.guards()) {
    return {.ticks = high_tick, .comparator = culprit - watch.guards()};
  }
  just_crossed_ = Valves{1} << mode_->valve_of_guard[culprit];
  conducting_ ^= just_crossed_;
  return {.ticks = high_tick, .ends_at_diode = true};
}

/// What the instants had yet to give at the start of the arc, less what they have at its end.
[[gnu::noinline]] void Engine::measure_impulses(const Point& end, std::int64_t ticks) noexcept {
  Vector spent{};
  for (std::size_t i = 0; i < shape_->states; ++i) {
    spent[i] =
        (std::exchange(at_edge_[i], end.state[i]) - end.state[i]) / static_cast<double>(ticks);
  }
  multiply(shape_->impulse_offset, shape_->followed, spent.data(), impulses_.data());
}

}  // namespace hilbench::plant::switched
