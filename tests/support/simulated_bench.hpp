#pragma once

#include <functional>
#include <map>
#include <set>

#include "controller/firmware/hb_reference.h"
#include "hil/loop/drive.hpp"
#include "tests/support/rows.hpp"

namespace hilbench::test {

/// A clock, a link and firmware in which no real time passes.
class SimulatedBench final : public Clock,
                             public link::Link,
                             public signals::RowSink,
                             public link::LocalProgram {
 public:
  /// One entry for each copy that arrives, giving its time in transit; none if it is lost.
  using Fate = std::vector<std::int64_t>;
  /// `sample` is the index of the newest sample sent so far, or -1.
  using FateOf = std::function<Fate(const hb_message&, std::int64_t sample)>;

  /// With the reference firmware.
  SimulatedBench();
  explicit SimulatedBench(const hb_application& application);

  std::int64_t transit_ns = 10 * ns_per_us;  ///< Each way, unless `fate_of` says otherwise.
  std::int64_t execution_ns = 0;
  FateOf fate_of;
  loop::Pacing pacing;
  std::int64_t stated_message_ns = 0;  ///< What the link says of its wire, whatever it does.
  std::int64_t start_up_ns = 0;
  bool is_through_can = false;
  /// From this time on the link is closed, and says that its adapter is gone.
  std::int64_t unplugged_at_ns = std::numeric_limits<std::int64_t>::max();
  bool notices_silence = false;  ///< The firmware does.
  /// The firmware is a program on this host, whose scheduler can be asked about it.
  bool is_local = false;
  /// For the nth answer, the host keeps the firmware from its core for this long in mid-step.
  std::function<std::int64_t(std::int64_t nth)> preemption_ns;
  /// The nth step has this much more work to do.
  std::function<std::int64_t(std::int64_t nth)> more_work_ns;
  /// The nth step neither runs nor waits for this long: it sleeps, or a hypervisor has the core.
  std::function<std::int64_t(std::int64_t nth)> absence_ns;
  /// The scheduler books this much waiting for each step that was not part of it, as in a pipeline.
  std::int64_t waits_beside_step_ns = 0;
  /// From this sample on the firmware spins, and answers no more.
  std::int64_t spins_from = std::numeric_limits<std::int64_t>::max();
  /// The host freezes for a time, this long after the first sample was sent.
  std::map<std::int64_t, std::int64_t> stalls_ns;
  std::function<void(const signals::Row&)> on_row;  ///< If set, `rows` is not kept.
  std::function<void(const signals::Piece&)> on_piece;
  std::vector<NamedRow> rows;
  signals::Table table;  ///< Once the run has begun.
  std::atomic<bool> stop{false};
  std::int64_t first_sample_ns = -1;
  std::int64_t last_sample_ns = -1;

  /// Gives the nth message of one type, counted from 0, another fate.
  void alter(unsigned type, int nth, const Fate& fate);
  /// Loses that share of the messages of these types, by chance. With none named, of all types.
  void lose(double share, unsigned seed, const std::set<unsigned>& types = {});
  void reboot();
  signals::Outcome run(const scenario::Scenario& scenario);

  std::int64_t now_ns() noexcept override { return now_ns_; }
  void sleep_until(std::int64_t time_ns) noexcept override;
  void send(std::span<const hb_message> messages) noexcept override;
  link::Received receive(hb_message& message, std::int64_t deadline_ns) noexcept override;
  [[nodiscard]] link::Traits traits() const override;
  [[nodiscard]] std::string trouble() override {
    return now_ns_ >= unplugged_at_ns ? "the adapter was unplugged" : "";
  }
  [[nodiscard]] Usage usage() noexcept override;
  [[nodiscard]] bool is_runnable() noexcept override {
    return spinning_since_ns_ > 0 || firmware_ns_ > now_ns_;
  }
  Result push(const signals::Row& row) noexcept override;
  Result push_piece(const signals::Piece& piece) noexcept override;

 private:
  void start(const hb_application& application);
  void travel(const hb_message& message, std::int64_t from_ns,
              std::multimap<std::int64_t, hb_message>& queue) const;
  void run_firmware_until(std::int64_t time_ns);

  hb_reference reference_{};
  hb_target target_{};
  std::int64_t now_ns_ = ns_per_s;
  std::int64_t firmware_ns_ = 0;
  std::int64_t samples_ = 0;
  std::int64_t answers_ = 0;
  std::int64_t spinning_since_ns_ = 0;
  link::LocalProgram* as_program_ = this;
  Usage usage_;
  std::multimap<std::int64_t, Usage> unbooked_;  ///< By the end of each step.
  std::uint16_t last_sequence_ = 0xFFFF;
  std::multimap<std::int64_t, hb_message> to_firmware_;
  std::multimap<std::int64_t, hb_message> to_bench_;
};

/// The signal columns of these rows, one after the other.
[[nodiscard]] std::vector<double> signals_of(const std::vector<NamedRow>& rows);
/// Runs on a link with no faults.
[[nodiscard]] std::vector<NamedRow> rows_of(const scenario::Scenario& scenario);

}  // namespace hilbench::test
