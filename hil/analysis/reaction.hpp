#pragma once

#include <utility>

#include "hil/scenario/requirement.hpp"
#include "hil/signals/row.hpp"

namespace hilbench::analysis {

/// Times how long a reaction takes to follow its cause, each time that the cause comes.
class Reaction {
 public:
  struct Instance {
    std::int64_t cause_step = 0;
    std::int64_t steps = 0;
  };

  Reaction(scenario::Condition cause, scenario::Condition reaction)
      : cause_(std::move(cause)), reaction_(std::move(reaction)) {}

  /// The stretch just before the first.
  void precede(const signals::Statistics& cause, const signals::Statistics& reaction) {
    caused_before_ = may_be_caused(cause);
    had_reacted_ = has_reacted(reaction);
  }

  /// Stretches come in order. A cause counts from the start of one in which it may hold, and a
  /// reaction from the start of one in which it holds throughout, so doubt never shortens the time.
  void add(std::int64_t from_step, const signals::Statistics& cause,
           const signals::Statistics& reaction) {
    const bool is_caused = may_be_caused(cause);
    const bool reacted = has_reacted(reaction);
    const bool reacted_beforehand = std::exchange(had_reacted_, reacted) && reacted;
    if (std::exchange(caused_before_, false) && is_caused) began_earlier_ = true;
    if (!is_caused) is_attended_ = false;
    // What was there anyway is no reaction. If it lapses while the cause lasts, the time runs.
    if (is_caused && !is_attended_ && reacted_beforehand) was_forestalled_ = true;
    if (is_caused && !is_attended_ && !reacted_beforehand) {
      is_attended_ = true;
      waiting_since_ = waiting_since_.value_or(from_step);
    }
    if (!waiting_since_ || !reacted) return;
    const Instance instance{*waiting_since_, from_step - *waiting_since_};
    if (!quickest_ || instance.steps < quickest_->steps) quickest_ = instance;
    if (!slowest_ || instance.steps > slowest_->steps) slowest_ = instance;
    waiting_since_.reset();
  }

  /// The first cause is older than the first stretch, so its time is too short.
  [[nodiscard]] bool began_earlier() const { return began_earlier_; }
  /// A cause came when the reaction was already there.
  [[nodiscard]] bool was_forestalled() const { return was_forestalled_; }
  [[nodiscard]] std::optional<Instance> slowest() const { return slowest_; }
  [[nodiscard]] std::optional<Instance> quickest() const { return quickest_; }
  /// The step of a cause to which there has been no reaction.
  [[nodiscard]] std::optional<std::int64_t> waiting_since() const { return waiting_since_; }

 private:
  [[nodiscard]] bool may_be_caused(const signals::Statistics& cause) const {
    return cause_.holds_at(cause.least) || cause_.holds_at(cause.greatest);
  }
  [[nodiscard]] bool has_reacted(const signals::Statistics& reaction) const {
    return reaction_.holds_at(reaction.least) && reaction_.holds_at(reaction.greatest);
  }

  scenario::Condition cause_;
  scenario::Condition reaction_;
  bool caused_before_ = false;
  bool had_reacted_ = true;   ///< The state in which a run starts is nobody's reaction.
  bool is_attended_ = false;  ///< The present cause has been timed, or is being.
  bool began_earlier_ = false;
  bool was_forestalled_ = false;
  std::optional<std::int64_t> waiting_since_;
  std::optional<Instance> slowest_;
  std::optional<Instance> quickest_;
};

}  // namespace hilbench::analysis
