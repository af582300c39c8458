#include <fmt/format.h>

#include "hil/analysis/gauges.hpp"
#include "hil/analysis/response.hpp"
#include "hil/scenario/signal_plan.hpp"

namespace hilbench::analysis {
namespace {

using scenario::Metric;

std::optional<double> magnitude(std::optional<double> value) {
  return value ? std::optional(std::abs(*value)) : value;
}

/// A duty is judged as the firmware gave it, at the samples, and an enable as it took effect.
std::vector<signals::Kind> statistics_to_follow(const scenario::Requirement& wanted,
                                                const signals::Table& table) {
  const std::optional<signals::Slot> slot = table.find(wanted.signal);
  if (!slot) return {};
  const signals::Kind kind = table.all()[*slot].kind;
  if (kind != signals::Kind::plant && kind != signals::Kind::enable) return {};
  return statistics_for(wanted.metric);
}

/// An upper limit on a current, where no requirement says how far it may go the other way.
bool may_be_a_rating(const scenario::Scenario& scenario, const scenario::Requirement& wanted) {
  const auto bounds_it_below = [&](const scenario::Requirement& other) {
    return other.signal == wanted.signal &&
           (other.metric == Metric::min || other.metric == Metric::peak) &&
           other.from_step < wanted.to_step && other.to_step > wanted.from_step;
  };
  return wanted.metric == Metric::max && wanted.unit == Unit::ampere && !wanted.least &&
         wanted.most > 0.0 && std::ranges::none_of(scenario.requirements, bounds_it_below);
}

class SignalGauge final : public Gauge {
 public:
  SignalGauge(const scenario::Scenario& scenario, const scenario::Requirement& requirement,
              const signals::Table& table)
      : Gauge(scenario, requirement, table),
        tap_(scenario, table,
             require_column(scenario, table, requirement.signal, requirement.origin),
             statistics_to_follow(requirement, table), requirement.target),
        response_({scenario.timing.time_s(requirement.from_step),
                   scenario.timing.time_s(requirement.to_step), approach_of(scenario, requirement),
                   false, scenario.switched.has_value()}),
        coverage_(requirement.signal),
        may_be_a_rating_(may_be_a_rating(scenario, requirement)) {
    if (scenario.switched && !scenario.switched->is_netlist && requirement.unit == Unit::ampere &&
        (requirement.least == 0.0 || requirement.most == 0.0)) {
      blocked_ = {table.find(signals::defaults::input).value(),
                  table.find(signals::defaults::regulated).value()};
    }
  }

  void end_with(const scenario::Scenario& scenario,
                const scenario::Requirement& requirement) override {
    if (requirement.to_step != wanted().to_step) {
      response_.end_at(scenario.timing.time_s(requirement.to_step));
      ended_late_ = true;
    }
    Gauge::end_with(scenario, requirement);
  }

 private:
  [[nodiscard]] Checked measure(const HostsPart& /*host*/, Coverage& coverage) const override {
    Checked checked{.requirement = wanted(), .remark = why_unseen(), .columns = {wanted().signal}};
    if (!response_.is_empty()) {
      checked.marks = marks();
      checked.peak = peak();
    }
    if (!checked.remark.empty()) {
      if (!coverage_.is_whole()) checked.remark = coverage_.shortfall();
      return checked;
    }
    checked.judge_by(figure());
    // A built-in circuit's switches leak only so that its equations have a solution.
    if (checked.state == Checked::State::failed && checked.value &&
        std::abs(*checked.value) < 4 * blocked_V_ / plant::switched::usual_off_ohm) {
      checked.judge_by(0);
    }
    if (!checked.value) {
      checked.remark =
          wanted().metric == Metric::rise_time ? "never reaches 90 %" : "never settles";
    }
    coverage = coverage_;
    checked.allow_for_excess(excess(), "run the scenario again, or sample more often");
    if (may_be_a_rating_ && checked.state == Checked::State::met &&
        -response_.least() > wanted().most) {
      checked.doubt = fmt::format(
          "max is signed, and the current went to {}. For a rating write peak; "
          "otherwise add a requirement on its min",
          format_quantity(response_.least(), Unit::ampere));
    }
    if (checked.state == Checked::State::met) coverage.fall_short(why_only_sampled(tap_));
    return checked;
  }

  void take_row(const signals::Row& row) override {
    for (const signals::Slot slot : blocked_) {
      blocked_V_ = std::max(blocked_V_, std::abs(row.values[slot]));
    }
    if (tap_.follows() && row.is_cut) return;
    const Stretch stretch = tap_.of(row);
    if (tap_.follows() ? !is_within(stretch.from_step, stretch.to_step) : !has_sample_within(row)) {
      return;
    }
    // A reading that is too low by an unknown amount hides no minimum, and the other way round.
    if (const int side = tap_.clipped_side(row);
        side != 0 && wanted().metric != (side > 0 ? Metric::min : Metric::max)) {
      coverage_.miss(Coverage::Lack::clipped, stretch.from_s);
    }
    if (tap_.is_due_in(row) || !std::isnan(stretch.value.first)) {
      take(stretch);
    } else {
      coverage_.excuse();
    }
  }
  void take_piece(const signals::Piece& piece) override {
    if (tap_.follows()) take(tap_.of(piece));
  }
  void take(const Stretch& stretch) {
    const signals::Statistics& value = stretch.value;
    const double all = value.sum() + (needs_target(wanted().metric) ? stretch.error.sum() : 0);
    // An infinite value is not there to pass, but may well fail.
    if (!coverage_.take(stretch.from_s, all) && std::isnan(all)) return;
    steps_ += stretch.to_step - stretch.from_step;
    const bool is_of_the_error =
        wanted().metric >= Metric::max_deviation && needs_target(wanted().metric);
    const signals::Statistics& judged = is_of_the_error ? stretch.error : value;
    if (judged.least < lowest_.value) {
      lowest_ = {judged.least, {stretch.from_step, stretch.to_step, false}};
    }
    if (judged.greatest > highest_.value) {
      highest_ = {judged.greatest, {stretch.from_step, stretch.to_step, true}};
    }
    response_.add(stretch);
    if (!wanted().band_is_fraction) return;
    const double target = value.first - stretch.error.first;
    largest_share_ = std::max({largest_share_, std::abs(stretch.error.least / target),
                               std::abs(stretch.error.greatest / target)});
  }

  [[nodiscard]] std::optional<double> figure() const {
    const auto of_step = [&](std::optional<double> share) {
      return share && wanted().unit != Unit::fraction ? *share * std::abs(response_.step()) : share;
    };
    switch (wanted().metric) {
      case Metric::settling_time:
        return response_.settling_time_s();
      case Metric::rise_time:
        return response_.rise_time_s();
      case Metric::overshoot:
        return of_step(response_.overshoot());
      case Metric::undershoot:
        return of_step(response_.undershoot());
      case Metric::steady_error:
        return magnitude(response_.steady_error());
      case Metric::max_deviation:
        return magnitude(response_.largest_deviation());
      case Metric::within_band:
        return wanted().band_is_fraction ? largest_share_
                                         : magnitude(response_.largest_deviation());
      case Metric::rms_error:
        return response_.rms_error();
      case Metric::integral_error:
        return response_.integral_error();
      case Metric::ripple:
        return response_.greatest() - response_.least();
      case Metric::min:
        return response_.least();
      case Metric::max:
        return response_.greatest();
      case Metric::peak:
        return std::max(response_.greatest(), -response_.least());
      case Metric::rms:
        return response_.rms();
      default:
        return response_.mean();
    }
  }

  /// By how much figure() may be above the truth.
  [[nodiscard]] double excess() const {
    if (wanted().metric == Metric::integral_error) return response_.integral_error_excess();
    if (wanted().metric == Metric::rise_time) return response_.rise_excess_s();
    return wanted().metric == Metric::settling_time ? response_.settling_excess_s() : 0;
  }

  [[nodiscard]] std::optional<Peak> peak() const {
    switch (wanted().metric) {
      case Metric::overshoot:
      case Metric::undershoot:
        return ((response_.step() > 0) == (wanted().metric == Metric::overshoot) ? highest_
                                                                                 : lowest_)
            .peak;
      case Metric::max_deviation:
      case Metric::within_band:
      case Metric::rms_error:
      case Metric::integral_error:
      case Metric::peak:
        return (highest_.value > -lowest_.value ? highest_ : lowest_).peak;
      case Metric::ripple:
      case Metric::max:
        return highest_.peak;
      case Metric::min:
        return lowest_.peak;
      default:
        return std::nullopt;
    }
  }

  [[nodiscard]] std::string why_unseen() const {
    const Metric metric = wanted().metric;
    if (std::string why = tap_.follows() ? why_not_followed(steps_) : why_not_sampled();
        !why.empty()) {
      return why;
    }
    if (response_.is_empty()) return "the signal has no values there";
    if (metric == Metric::steady_error && ended_late_) {
      return "the window's end was not known in time, and its trace is thinned";
    }
    if (metric <= Metric::undershoot && response_.config().approach.is_still_ramping) {
      return "the reference is still ramping when the window ends; give it a later 'to'";
    }
    if (metric >= Metric::rise_time && metric <= Metric::undershoot && !response_.has_step()) {
      return "there is no step in the window";
    }
    if (metric == Metric::overshoot && !response_.got_half_way()) {
      return "the signal does not get half way to its target";
    }
    if ((metric == Metric::settling_time && !response_.saw_tail()) ||
        (metric == Metric::steady_error && !response_.steady_error())) {
      return "the window has too few samples";
    }
    return "";
  }

  /// What the signal would have to do to just meet `limit`.
  void mark_limit(double limit, std::vector<Mark>& marks) const {
    const std::string& column = wanted().signal;
    const double step = response_.step();
    const auto add = [&](double level) { marks.push_back(line_at(column, level)); };
    const auto around_target = [&](double half_width) {
      for (const double side : {-1, 1}) {
        marks.push_back(
            line_at(column, wanted().target.value_or(0) + side * half_width, !wanted().target));
      }
    };
    const double beyond =
        wanted().unit == Unit::fraction ? limit * step : std::copysign(limit, step);
    switch (wanted().metric) {
      case Metric::settling_time:
        for (const double side : {-1, 1}) add(response_.target() + side * response_.band());
        marks.push_back({.column = column, .to_s = response_.config().from_s + limit});
        return;
      case Metric::rise_time:
        for (const double share : scenario::rise_shares) {
          add(response_.start_level() + share * step);
        }
        if (const auto start_s = response_.rise_start_s()) {
          marks.push_back({.column = column, .to_s = *start_s + limit});
        }
        return;
      case Metric::overshoot:
        return add(response_.target() + beyond);
      case Metric::undershoot:
        return add(response_.start_level() - beyond);
      case Metric::steady_error:
        around_target(limit);
        for (Mark& mark : marks) mark.from_s = response_.tail_start_s();
        return;
      case Metric::within_band:
        return around_target(wanted().band_is_fraction ? limit * std::abs(response_.target())
                                                       : limit);
      case Metric::max_deviation:
      case Metric::rms_error:
        return around_target(limit);
      case Metric::integral_error:
        return around_target(limit / (response_.config().to_s - response_.config().from_s));
      case Metric::ripple:
        for (const double side : {-1, 1}) {
          add((response_.least() + response_.greatest() + side * limit) / 2);
        }
        return;
      case Metric::peak:
        if (response_.least() < 0) add(-limit);
        return add(limit);
      default:
        return add(limit);
    }
  }

  [[nodiscard]] std::vector<Mark> marks() const {
    std::vector<Mark> all;
    for (const std::optional<double> limit : {wanted().least, wanted().most}) {
      if (limit) mark_limit(*limit, all);
    }
    return all;
  }

  struct Extreme {
    double value = 0;
    Peak peak;
  };

  Tap tap_;
  Response response_;
  Coverage coverage_;
  std::vector<signals::Slot> blocked_;  ///< The input and the output, if leakage could decide.
  double blocked_V_ = 0;
  bool may_be_a_rating_;
  std::int64_t steps_ = 0;
  Extreme lowest_{HUGE_VAL};
  Extreme highest_{-HUGE_VAL};
  bool ended_late_ = false;
  double largest_share_ = 0;  ///< Of the error in the target.
};

}  // namespace

std::unique_ptr<Gauge> make_signal_gauge(const scenario::Scenario& scenario,
                                         const scenario::Requirement& requirement,
                                         const signals::Table& table) {
  return std::make_unique<SignalGauge>(scenario, requirement, table);
}

}  // namespace hilbench::analysis
