#pragma once

#include "hil/loop/conversation.hpp"
#include "hil/loop/simulation.hpp"
#include "hil/loop/steering.hpp"
#include "hil/loop/step_account.hpp"

namespace hilbench::loop {

struct Outcome {
  Ending ending = Ending::completed;
  std::int64_t step = 0;  ///< How far the plant got.
  plant::State state;
  std::int64_t samples = 0;
  std::int64_t lost_rows = 0;  ///< Rows for which the sink had no room.
  std::int64_t repeats = 0;    ///< Requests that lockstep had to send again.
  Discards discards;
  std::int64_t elapsed_ns = 0;
  std::int64_t slips = 0;  ///< How often the schedule was moved, and by how much in all.
  std::int64_t slipped_ns = 0;
  std::int64_t spin_ns = 0;          ///< The margin that the waiting had settled on.
  std::int64_t preempted_steps = 0;  ///< Of local firmware, by the host.
  std::int64_t modelled_ns = 0;      ///< The least that a virtual link added to a round trip.
};

/// The closed loop without its waiting: samples go from the plant into flight, answers to the
/// plant, and finished rows to the sink. drive() decides when. The constructor allocates and may
/// throw; nothing else allocates, locks, logs or touches the disk.
class Loop {
 public:
  Loop(const scenario::Scenario& scenario, const Channel& channel, Session session, RowSink& sink,
       Steering* steering = nullptr);

  [[nodiscard]] bool running() const noexcept { return outcome_.ending == Ending::completed; }
  /// The first ending stands; `completed` is none.
  void end(Ending ending) noexcept {
    if (running()) outcome_.ending = ending;
  }
  /// That of the next sample, or the end of the run.
  [[nodiscard]] std::int64_t next_step() const noexcept {
    return std::min(outcome_.samples * timing().sample_steps, scenario_.duration_steps);
  }
  /// Moves the plant to next_step() and samples it. Null once the run is over.
  Flight* take_sample() noexcept;
  /// For an answer whose round trip has been timed: the firmware's own part of that.
  std::int64_t account_for(const Flight& flight) noexcept;
  /// Hands an answer to the plant, for `effect_step` or as much later as a fault delays it.
  void apply(Flight& flight, std::int64_t effect_step) noexcept;
  /// Hands the oldest flight's row to the sink.
  void release_oldest() noexcept;
  /// To be called after each sample.
  void follow_steering() noexcept;
  /// Tells the firmware that the run is over.
  Outcome finish() noexcept;

  [[nodiscard]] const scenario::Timing& timing() const noexcept { return scenario_.timing; }
  [[nodiscard]] const Channel& channel() const noexcept { return channel_; }
  [[nodiscard]] bool is_watched() const noexcept {
    return steering_ != nullptr && steering_->paced;
  }
  [[nodiscard]] Simulation& simulation() noexcept { return simulation_; }
  [[nodiscard]] Conversation& conversation() noexcept { return conversation_; }
  [[nodiscard]] StepAccount& account() noexcept { return account_; }
  [[nodiscard]] Outcome& outcome() noexcept { return outcome_; }

 private:
  void emit(const Row& row) noexcept;

  const scenario::Scenario& scenario_;
  Channel channel_;
  RowSink& sink_;
  Steering* steering_;
  Simulation simulation_;
  Conversation conversation_;
  StepAccount account_;
  Outcome outcome_;
};

}  // namespace hilbench::loop
