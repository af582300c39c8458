#pragma once

#include "hil/analysis/response.hpp"
#include "hil/scenario/scenario.hpp"
#include "hil/signals/row.hpp"
#include "hil/support/histogram.hpp"

namespace hilbench::analysis {

/// A requirement and what was measured for it.
struct Checked {
  enum class State { met, failed, not_judged };

  scenario::Requirement requirement;
  State state = State::not_judged;
  std::optional<double> value;
  std::string remark;  ///< Why there is no value, or no judgement.

  /// To the nearer limit; negative beyond it.
  [[nodiscard]] std::optional<double> margin() const;
};

inline constexpr std::array<std::string_view, 3> check_state_names{"met", "failed", "not judged"};

/// How the output should move over a window, going by the scenario's references.
[[nodiscard]] Response::Config expected_response(const scenario::Scenario& scenario,
                                                 std::int64_t from_step, std::int64_t to_step);

/// What is known of the host's part in a controller's times.
struct HostsPart {
  /// The controller shared the bench's machine, so transit and stalls were the host's.
  bool on_this_host = false;
  std::int64_t preempted_steps = 0;
  std::int64_t modelled_ns = 0;  ///< The part of each transit that was not the host's after all.
};

/// Measures one requirement, a row at a time.
class Gauge {
 public:
  /// `columns` are the trace's. Throws InputError if the requirement's signal is not among them.
  Gauge(const scenario::Scenario& scenario, const scenario::Requirement& requirement,
        const std::vector<std::string>& columns);

  void add(const signals::Row& row) {
    if (row.index >= first_index_ && row.index < end_index_) take(row);
  }
  [[nodiscard]] Checked check(const HostsPart& host) const;

 private:
  void take(const signals::Row& row);
  [[nodiscard]] std::optional<double> measure() const;
  [[nodiscard]] std::string why_unseen() const;
  [[nodiscard]] bool host_could_explain(const HostsPart& host) const;

  scenario::Requirement requirement_;
  scenario::Timing timing_;
  std::int64_t first_index_;
  std::int64_t end_index_;
  std::size_t column_ = 0;
  Response response_;
  std::optional<Histogram> histogram_;
  std::int64_t rows_ = 0;
  std::optional<Histogram> execution_;
  std::int64_t counted_ = 0;  ///< Rows that are saturated, or missed.
  std::int64_t missed_by_firmware_ = 0;
  double largest_share_ = 0;  ///< Of the error in the target.
};

}  // namespace hilbench::analysis
