#pragma once

#include "plant/converter.hpp"
#include "plant/switched/engine.hpp"

namespace hilbench::plant::switched {

/// What ends a run, and the states that are the main inductors' currents.
struct Bounds {
  Limits limits;
  std::vector<std::size_t> inductor_states;

  /// The output voltage is the first that is followed.
  [[nodiscard]] bool hold(const double* state, const double* sight) const noexcept {
    for (const std::size_t place : inductor_states) {
      if (std::abs(state[place]) > limits.current_A) return false;
    }
    return std::abs(sight[0]) <= limits.voltage_V;  // So that NaN fails it too.
  }
};

/// A period in which an engine met no surprise, and that left it as it found it but for its state.
/// While the gates and the circuit stay the same, the next will very likely have the same modes and
/// arcs. So only the arithmetic and the checks are done again, and they give the engine's own bits.
/// If a check comes out otherwise, the engine has not been touched. Allocates only when constructed
/// or copied; a copy has forgotten the period.
class Routine {
 public:
  static constexpr std::int64_t never = std::numeric_limits<std::int64_t>::max();

  Routine(const Shape& shape, std::int64_t period_ticks);
  Routine(const Routine& other);
  Routine(Routine&&) = default;
  Routine& operator=(const Routine& other) { return *this = Routine(other); }
  Routine& operator=(Routine&&) = default;
  ~Routine() = default;

  /// Something has changed. From that tick on, one period is again like another.
  void forget(std::int64_t calm_tick) noexcept {
    stage_ = Stage::idle;
    due_tick_ = fits_ ? calm_tick : never;
  }
  /// Before it, repeat() has nothing to do.
  [[nodiscard]] std::int64_t due_tick() const noexcept { return due_tick_; }
  /// Moves the engine on by a period and returns its arcs. Or returns none, and may begin to learn.
  std::span<const Curves> repeat(Engine& engine, const Bounds& bounds, std::int64_t tick,
                                 std::int64_t until_tick, std::int64_t edge_tick) noexcept;

  /// If so, each arc must be told: before the engine settles, and when it has been taken.
  [[nodiscard]] bool is_learning() const noexcept { return stage_ == Stage::learning; }
  void learn_start(const Engine& engine, std::int64_t until_tick, std::int64_t edge_tick) noexcept;
  void learn_end(const Engine& engine, const Engine::Arc& arc, std::int64_t tick) noexcept;

 private:
  enum class Stage { idle, learning, known };
  /// All that an engine's choices hang on, besides its state.
  struct Footing {
    std::uint64_t surprises = 0;
    std::size_t modes_built = 0;
    Valves conducting = 0;
    Valves just_crossed = 0;
    std::int64_t age_ticks = 0;
    bool is_settled = false;

    bool operator==(const Footing&) const = default;
  };
  /// One arc, as the engine took it.
  struct Beat {
    double* before = nullptr;
    double* after = nullptr;
    Valves exempt = 0;  ///< The diode that has just crossed.
    bool follows_crossing = false;
    bool marks_edge = false;  ///< Its impulses are counted from its start.
    const Mode* mode = nullptr;
    std::int64_t ticks = 0;
    std::int64_t clear_ticks = 0;         ///< All but one in which something crosses.
    std::optional<std::size_t> crossing;  ///< The guard that does.
    /// For the clear ticks, and then null.
    std::array<const double*, Shape::most_levels + 1> steps{};
    const double* one_tick = nullptr;
    const double* spikes = nullptr;  ///< Null unless they are to be checked.
    double* impulses = nullptr;      ///< Null if it has none.
  };
  template <typename State>
  class Replay;
  struct Job;

  [[nodiscard]] static Footing footing_of(const Engine& engine) noexcept;

  const Shape* shape_;
  std::int64_t period_ticks_;
  bool (*replay_)(const Routine& routine, const Bounds& bounds, Engine& engine) noexcept;
  bool fits_;  ///< In a SmallState.
  Stage stage_ = Stage::idle;
  std::int64_t due_tick_ = never;
  Footing footing_;
  bool ends_at_stop_ = false;  ///< And not at an edge.
  bool may_spike_ = false;     ///< The arc that is being learnt.
  std::vector<Beat> beats_;
  std::vector<Curves> curves_;
  std::size_t sight_size_;
  std::vector<double> sights_;  ///< Three for each beat.
};

}  // namespace hilbench::plant::switched
