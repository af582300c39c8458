#include "plant/switched/routine.hpp"

#include "plant/switched/small_state.hpp"

namespace hilbench::plant::switched {
namespace {

constexpr std::size_t most_beats = 64;

}  // namespace

/// What Engine::find_mode() and Engine::step() do when nothing surprises them. Each part returns
/// false wherever they might have gone another way.
template <typename State>
class Routine::Replay {
 public:
  [[gnu::always_inline]] static bool run(const Routine& routine, const Bounds& bounds,
                                         Engine& engine) noexcept {
    Engine::Point& present = engine.points_[engine.present_];
    State state(present.state);
    State peaks = state;
    Vector at_edge;
    if (engine.needs_means_) State(engine.at_edge_).store(at_edge);
    double owed_tick = 0;
    for (const Beat& beat : routine.beats_) {
      if (!settle(beat, state)) return false;
      if (beat.marks_edge) state.store(at_edge);
      if (beat.follows_crossing) finish_tick(beat, owed_tick, state);
      if (!go(beat, state) || (beat.crossing && !cross(beat, state, owed_tick))) return false;
      if (!(std::abs(beat.after[0]) <= bounds.limits.voltage_V)) return false;
      peaks.keep_peaks_of(state);
      if (beat.impulses != nullptr) [[unlikely]] {
        Vector end;
        state.store(end);
        engine.measure_impulses(*beat.mode, at_edge, end, beat.ticks, beat.impulses);
      }
    }
    const Beat& last = routine.beats_.back();
    Vector greatest;
    peaks.store(greatest);
    if (!bounds.hold(greatest.data(), last.after)) return false;
    state.store(present.state);
    observe(last, state, present.sight.data());
    if (engine.needs_means_) {
      std::copy_n(at_edge.data(), last.mode->tables.states, engine.at_edge_.data());
    }
    return true;
  }

 private:
  [[gnu::always_inline]] static void observe(const Beat& beat, const State& state,
                                             double* sight) noexcept {
    state.multiply(beat.mode->tables.observer, beat.mode->tables.observed, sight);
  }

  /// If the sight is still that of the arc's start when it has gone, go() checks it.
  [[gnu::always_inline]] static bool settle(const Beat& beat, const State& state) noexcept {
    const Mode& mode = *beat.mode;
    observe(beat, state, beat.before);
    if (beat.follows_crossing && first_upset_diode(mode, beat.before, beat.exempt) != 0) {
      return false;
    }
    if (beat.spikes == nullptr) return true;
    std::array<double, max_valves> areas;
    state.multiply(beat.spikes, mode.guards, areas.data());
    return first_spiked_diode(mode, beat.before, areas.data()) == 0;
  }

  [[gnu::always_inline]] static void finish_tick(const Beat& beat, double share,
                                                 State& state) noexcept {
    State next = state;
    next.move(beat.one_tick, beat.mode->tables.states);
    state.go_towards(next, share);
    observe(beat, state, beat.before);
  }

  /// To the end, or to the start of the tick in which something crosses.
  [[gnu::always_inline]] static bool go(const Beat& beat, State& state) noexcept {
    const Mode& mode = *beat.mode;
    for (const double* const* step = beat.steps.data(); *step != nullptr; ++step) {
      state.move(*step, mode.tables.states);
    }
    observe(beat, state, beat.after);
    for (std::size_t row = mode.first_guard; row < mode.tables.observed; row += 2) {
      const Excess first{beat.before[row], beat.before[row + 1]};
      const Excess last{beat.after[row], beat.after[row + 1]};
      if (first.value > corner_slack || last.value > corner_slack ||
          first.ticks_to_top(last, beat.clear_ticks) != beat.clear_ticks) {
        return false;
      }
    }
    return true;
  }

  [[gnu::always_inline]] static bool cross(const Beat& beat, State& state,
                                           double& owed_tick) noexcept {
    const Mode& mode = *beat.mode;
    State next = state;
    next.move(beat.one_tick, mode.tables.states);
    Engine::Sight high;
    observe(beat, next, high.data());
    const Watch watch(mode, {});
    const auto [share, culprit] = watch.crossing(beat.after, high.data(), beat.ticks);
    if (!(share < 1) || culprit != beat.crossing) return false;
    const Excess before = watch.of_guard(culprit, beat.after);
    const Excess after = watch.of_guard(culprit, high.data());
    const bool is_found =
        beat.clear_ticks > 0 ? before.passes(1) && after.passes(0) : after.value > corner_slack;
    if (!is_found) return false;
    state.go_towards(next, share);
    blend(beat.after, high.data(), share, mode.first_guard, beat.after);
    owed_tick = 1 - share;
    return true;
  }
};

struct Routine::Job {
  template <typename Rows, std::size_t Columns>
  [[gnu::always_inline]] static bool run(const Routine& routine, const Bounds& bounds,
                                         Engine& engine) noexcept {
    if constexpr (Columns > least_sources) {
      return Replay<SmallState<Rows, Columns>>::run(routine, bounds, engine);
    }
    return false;
  }
};

Routine::Routine(const Shape& shape, std::int64_t period_ticks)
    : shape_(&shape),
      period_ticks_(period_ticks),
      replay_(Compiled<Job, decltype(replay_)>::code_for(shape.columns, widest_lanes())),
      fits_(shape.states > 0 && shape.columns <= most_unrolled &&
            shape.columns - shape.states >= least_sources),
      sight_size_(in_whole_blocks(2 * (shape.followed + shape.valves.size()))),
      sights_(fits_ ? 3 * most_beats * sight_size_ + block_rows : 0) {
  beats_.reserve(most_beats);
  curves_.reserve(most_beats);
}

Routine::Routine(const Routine& other) : Routine(*other.shape_, other.period_ticks_) {
  due_tick_ = other.due_tick_;
}

Routine::Footing Routine::footing_of(const Engine& engine) noexcept {
  return {engine.surprises_,    engine.cache().built(), engine.conducting_,
          engine.just_crossed_, engine.age_ticks_,      engine.is_settled_};
}

std::span<const Curves> Routine::repeat(Engine& engine, const Bounds& bounds, std::int64_t tick,
                                        std::int64_t until_tick, std::int64_t edge_tick) noexcept {
  const std::int64_t end_tick = tick + period_ticks_;
  // A copy of the engine may have built a mode where one of these was.
  if (stage_ == Stage::known && tick == due_tick_ &&
      (ends_at_stop_ ? until_tick == end_tick : until_tick >= end_tick) &&
      engine.cache().built() == footing_.modes_built && replay_(*this, bounds, engine)) {
    due_tick_ = end_tick;
    return curves_;
  }
  stage_ = Stage::idle;
  // An arc must end where the period does.
  if (engine.is_settled_ && (tick >= edge_tick ? until_tick >= end_tick : until_tick == end_tick)) {
    stage_ = Stage::learning;
    due_tick_ = end_tick;
    footing_ = footing_of(engine);
    ends_at_stop_ = false;
    beats_.clear();
    curves_.clear();
  }
  return {};
}

[[gnu::noinline]] void Routine::learn_start(const Engine& engine, std::int64_t until_tick,
                                            std::int64_t edge_tick) noexcept {
  ends_at_stop_ = ends_at_stop_ || until_tick < edge_tick;
  if (beats_.size() == most_beats || (ends_at_stop_ && until_tick != due_tick_)) {
    stage_ = Stage::idle;
    return;
  }
  double* const sights = first_block_in(sights_.data()) + 3 * beats_.size() * sight_size_;
  const bool is_new_mode = !engine.is_settled_;
  beats_.push_back({.before = sights,
                    .after = sights + sight_size_,
                    .exempt = engine.just_crossed_,
                    .follows_crossing = !beats_.empty() && beats_.back().crossing,
                    .marks_edge = is_new_mode && engine.needs_means_});
  may_spike_ = is_new_mode && engine.age_ticks_ == 0 && engine.just_crossed_ == 0;
}

[[gnu::noinline]] void Routine::learn_end(const Engine& engine, const Engine::Arc& arc,
                                          std::int64_t tick) noexcept {
  const Mode& mode = *engine.mode_;
  Beat& beat = beats_.back();
  beat.mode = &mode;
  beat.ticks = arc.ticks;
  beat.clear_ticks = arc.ticks - (arc.ends_at_diode ? 1 : 0);
  mode.tables.each_step(
      static_cast<std::uint64_t>(beat.clear_ticks),
      [next = beat.steps.data()](const double* matrix) mutable { *next++ = matrix; });
  beat.one_tick = mode.matrices + shape_->table_offset(0, 1);
  if (may_spike_ && mode.has_spikes) beat.spikes = mode.matrices + shape_->spike_offset;
  for (std::size_t guard = 0; arc.ends_at_diode && guard < mode.guards; ++guard) {
    if (mode.diode_of(guard) == engine.just_crossed_) beat.crossing = guard;
  }
  beat.marks_edge = beat.marks_edge && mode.blind_ticks > 0;
  if (engine.has_impulses_) beat.impulses = beat.after + sight_size_;
  curves_.push_back({beat.before, beat.after, beat.impulses, static_cast<double>(arc.ticks)});
  if (engine.surprises_ != footing_.surprises) {
    stage_ = Stage::idle;
  } else if (tick >= due_tick_) {
    stage_ = tick == due_tick_ && footing_of(engine) == footing_ ? Stage::known : Stage::idle;
  }
}

}  // namespace hilbench::plant::switched
