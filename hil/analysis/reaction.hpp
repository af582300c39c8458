#pragma once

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

  /// Stretches come in order. A cause counts from the start of one in which it may hold, and a
  /// reaction from the start of one in which it holds throughout, so doubt never shortens the time.
  void add(std::int64_t from_step, const signals::Statistics& cause,
           const signals::Statistics& reaction) {
    const bool is_caused = cause_.holds_at(cause.least) || cause_.holds_at(cause.greatest);
    if (is_caused && !was_caused_ && !waiting_since_) waiting_since_ = from_step;
    was_caused_ = is_caused;
    if (!waiting_since_ || !reaction_.holds_at(reaction.least) ||
        !reaction_.holds_at(reaction.greatest)) {
      return;
    }
    const Instance instance{*waiting_since_, from_step - *waiting_since_};
    // One that was there before a later cause is the same reaction, and not a quicker one.
    if (!quickest_ || (instance.steps > 0 && instance.steps < quickest_->steps)) {
      quickest_ = instance;
    }
    if (!slowest_ || instance.steps > slowest_->steps) slowest_ = instance;
    waiting_since_.reset();
  }

  [[nodiscard]] std::optional<Instance> slowest() const { return slowest_; }
  [[nodiscard]] std::optional<Instance> quickest() const { return quickest_; }
  /// The step of a cause to which there has been no reaction.
  [[nodiscard]] std::optional<std::int64_t> waiting_since() const { return waiting_since_; }

 private:
  scenario::Condition cause_;
  scenario::Condition reaction_;
  bool was_caused_ = false;
  std::optional<std::int64_t> waiting_since_;
  std::optional<Instance> slowest_;
  std::optional<Instance> quickest_;
};

}  // namespace hilbench::analysis
