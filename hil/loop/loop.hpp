#pragma once

#include "hil/loop/conversation.hpp"
#include "hil/loop/listener.hpp"
#include "hil/loop/simulation.hpp"
#include "hil/loop/steering.hpp"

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
  std::int64_t spin_ns = 0;  ///< The margin that the waiting had settled on.
};

/// The closed loop, in lockstep or in real time. The constructor allocates and may throw; run()
/// neither allocates, locks, logs nor touches the disk.
class Loop {
 public:
  Loop(const scenario::Scenario& scenario, const Channel& channel, Session session, RowSink& sink,
       Steering* steering = nullptr);

  Outcome run(const Pacing& pacing = {}) noexcept;

 private:
  [[nodiscard]] bool running() const noexcept { return outcome_.ending == Ending::completed; }
  void end(Ending ending) noexcept;
  [[nodiscard]] std::int64_t clock_time_ns(std::int64_t step) const noexcept;
  [[nodiscard]] std::int64_t due_step(std::int64_t index) const noexcept;
  /// The newest sample whose answer is due at or before `step`, or -1.
  [[nodiscard]] std::int64_t due_by(std::int64_t step) const noexcept;

  void take_sample() noexcept;
  void follow_steering() noexcept;
  void apply(Flight& flight, std::int64_t effect_step) noexcept;
  void release_rows(bool all) noexcept;
  void emit(const Row& row) noexcept;

  // Real time only.
  void wait_for(std::int64_t step) noexcept;
  void hear(const Listener::Heard& heard, std::int64_t limit_step) noexcept;
  void judge_late(Flight& flight, const Listener::Heard& heard) noexcept;
  void judge_unanswered(Row& row) noexcept;
  [[nodiscard]] bool given_up(const Flight& flight) const noexcept;
  void watch_for_trouble(std::int64_t lateness_ns) noexcept;
  void slip_if_behind(Row& row) noexcept;
  void stop_if_missed(const Row& row) noexcept;
  void await_last_answers() noexcept;

  const scenario::Scenario& scenario_;
  const scenario::Timing& timing_;
  const bool realtime_;
  const double ns_per_step_;
  const link::Traits traits_;
  Channel channel_;
  RowSink& sink_;
  Steering* steering_;
  Simulation simulation_;
  Conversation conversation_;
  Listener listener_;
  Outcome outcome_;
  std::int64_t start_ns_ = 0;
  std::int64_t now_ns_ = 0;     ///< As last read.
  std::int64_t silent_ns_ = 0;  ///< Spent waiting since the last answer, host stalls left out.
  std::int64_t last_sent_ns_ = 0;
  std::int64_t pace_lag_ns_ = 0;
  std::int64_t backlog_ns_ = 0;  ///< By how much the latest answer was late, if the host caused it.
  Owner last_owner_ = Owner::none;
};

}  // namespace hilbench::loop
