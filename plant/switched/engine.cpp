#include "plant/switched/engine.hpp"

#include <bit>

namespace hilbench::plant::switched {
namespace {

constexpr int most_flips = 400;
constexpr std::int64_t oldest_age_ticks = std::int64_t{1} << 31U;

constexpr std::size_t on_trial = 2;  ///< In Engine::points_, and the next two.

std::uint64_t hash_of_values(const Circuit& circuit) noexcept {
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

/// Linear interpolation, `share` of the way between two vectors.
void blend(const double* from, const double* to, double share, std::size_t rows,
           double* result) noexcept {
  for (std::size_t row = 0; row < rows; ++row) {
    result[row] = from[row] + share * (to[row] - from[row]);
  }
}

}  // namespace

Engine::Engine(Circuit circuit, const Probes& probes, const Ticks& ticks)
    : circuit_(std::move(circuit)),
      cache_(std::make_shared<ModeCache>(circuit_, probes, ticks)),
      shape_(&cache_->shape()),
      multiply_(multiply_for(shape_->columns)),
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
  // The product of one tabulated exponential for each digit of the number of ticks.
  const Tables& tables = mode_->tables;
  const double* state = from.state.data();
  const double* place = tables.steps;
  for (auto rest = static_cast<std::uint64_t>(ticks); rest != 0; rest >>= tables.digit_bits) {
    if (const std::uint64_t digit = rest & tables.digit_mask; digit != 0) {
      multiply_(place + digit * tables.matrix_size, tables.states, tables.columns, state,
                to.state.data());
      state = to.state.data();
    }
    place += tables.place_size;
  }
  observe(to);
}

inline void Engine::observe(Point& point) const noexcept {
  const Tables& tables = mode_->tables;
  multiply_(tables.observer, tables.observed, tables.columns, point.state.data(),
            point.sight.data());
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
    Valves upset = first_upset_diode(*mode_, now.sight.data(), flips == 0 ? just_crossed_ : spiked);
    if (upset == 0 && mode_->has_spikes && age_ticks_ == 0 && just_crossed_ == 0) {
      std::array<double, max_valves> areas;
      multiply(shape_->spike_offset, mode_->guards, now.state.data(), areas.data());
      upset = first_spiked_diode(*mode_, now.sight.data(), areas.data());
      spiked |= upset;
    }
    if (upset == 0) break;
    if (flips == most_flips) return false;
    conducting_ ^= upset;
    age_ticks_ = 0;
  }
  is_settled_ = true;
  if (habit_ != no_habit) {
    habits_[habit_] = conducting_;
    habit_ = no_habit;
  }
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
  if (first_upset_diode(*mode_, trial.sight.data(), 0) == 0) present_ ^= 1U;
}

/// Works out the end of an arc, and returns whether anything has crossed by then.
inline bool Engine::try_arc(const Watch& watch, const Point& start, std::int64_t& ticks,
                            Point& end) noexcept {
  for (;;) {
    travel(start, ticks, end);
    const Watch::Look seen = watch.look(start.sight.data(), end.sight.data(), ticks);
    if (std::exchange(ticks, seen.ticks) == seen.ticks) return seen.crosses;
  }
}

/// For an arc of `ticks` that has been tried: whether something crosses in the tick after it.
inline bool Engine::try_next_tick(const Watch& watch, const Point& end,
                                  std::int64_t ticks) noexcept {
  if (!watch.passes(end.sight.data(), ticks, 1)) return false;
  travel(end, 1, points_[on_trial]);
  return watch.passes(points_[on_trial].sight.data(), ticks + 1, 0);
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
  if (has_impulses_) measure_impulses(end.state, arc.ticks);
  age_ticks_ = arc.ends_at_diode ? 0 : std::min(age_ticks_ + arc.ticks, oldest_age_ticks);
  present_ ^= 1U;
  return arc;
}

/// Finds the tick by Newton's method within a bracket.
Engine::Arc Engine::end_at_crossing(Watch watch, std::int64_t ticks) noexcept {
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

inline Engine::Arc Engine::end_within_tick(const Watch& watch, const Point& low, const Point& high,
                                           std::int64_t high_tick, Point& end) noexcept {
  const auto [share, culprit] = watch.crossing(low.sight.data(), high.sight.data(), high_tick);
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
  just_crossed_ = mode_->diode_of(culprit);
  conducting_ ^= just_crossed_;
  return {.ticks = high_tick, .ends_at_diode = true};
}

/// What the instants had yet to give at the start of the arc, less what they have at its end.
void Engine::measure_impulses(const Vector& end, std::int64_t ticks) noexcept {
  Vector spent{};
  for (std::size_t i = 0; i < shape_->states; ++i) {
    spent[i] = (std::exchange(at_edge_[i], end[i]) - end[i]) / static_cast<double>(ticks);
  }
  multiply(shape_->impulse_offset, shape_->followed, spent.data(), impulses_.data());
}

}  // namespace hilbench::plant::switched
