#include "hil/run/recording.hpp"

#include <fmt/format.h>
#include <utility>

#include "hil/support/text.hpp"
#include "hil/trace/stored_times.hpp"

namespace hilbench::run {

Recording::Recording(const std::filesystem::path& path, const imports::ReadOptions& options,
                     const scenario::Scenario& scenario, bool at_samples)
    : scenario_(scenario),
      source_(trace::with_exact_times(imports::open_source(path, options), scenario.timing)),
      at_samples_(at_samples),
      timeline_(scenario) {
  if (trace::RowReader::can_read(*source_)) {
    if (scenario.record_every != 1) {
      throw InputError(scenario.origin,
                       "record_every thinned this trace, and a replay needs every row",
                       "Record it with record_every: 1");
    }
    rows_.emplace(*source_, scenario.timing);
    return;
  }
  voltage_ = find_column({"v_out_V", "v_out", "vout", "voltage"});
  duty_ = find_column({"duty"});
  load_ = source_->find("i_load_A");
  inductor_ = source_->find("i_inductor_A");
  if (!at_samples) return;
  before_ = read_captured();
  after_ = read_captured();
  if (before_) {
    next_sample_ =
        std::llround(std::ceil(before_->time_s / scenario.timing.sample_period_s() - 1e-6));
  }
}

std::size_t Recording::find_column(std::initializer_list<std::string_view> names) const {
  for (const std::string_view wanted : names) {
    for (std::size_t signal = 0; signal < source_->names().size(); ++signal) {
      if (lower_case(source_->names()[signal]) == lower_case(wanted)) return signal;
    }
  }
  throw InputError(
      {source_->origin().source}, fmt::format("it has no column {}", *names.begin()),
      fmt::format("Name both, as in --column CH1=v_out_V --column CH2=duty. It has: {}",
                  fmt::join(source_->names(), ", ")));
}

std::optional<Recording::Captured> Recording::read_captured() {
  if (!source_->next()) return std::nullopt;
  const auto optional = [this](std::optional<std::size_t> signal) {
    return signal ? source_->value(*signal) : std::nan("");
  };
  const Captured row{source_->time_s(), source_->value(voltage_), source_->value(duty_),
                     optional(load_), optional(inductor_)};
  const double duration_s = scenario_.timing.time_s(scenario_.duration_steps);
  if (row.time_s < 0 || row.time_s > duration_s * (1 + 1e-9)) {
    throw InputError(
        source_->origin(),
        fmt::format("the time {} s is outside the scenario, which lasts from 0 to {} s", row.time_s,
                    duration_s),
        "Move the first row with --start, or lengthen the scenario's duration");
  }
  if (!std::isfinite(row.output_V)) {
    throw InputError(source_->origin(), "this row has no voltage",
                     "Correct it, or remove the line");
  }
  if (row.duty > std::max(1.5, scenario_.controller.max_duty)) {
    throw InputError(source_->origin(), fmt::format("the duty is {}, not a fraction", row.duty),
                     "If it is in per cent, add --scale duty=0.01");
  }
  return row;
}

/// Measurements are joined by lines, and the duty is held.
std::optional<Recording::Captured> Recording::next_sample() {
  const double time_s = scenario_.timing.time_s(next_sample_++ * scenario_.timing.sample_steps);
  const double slack_s = 1e-6 * scenario_.timing.sample_period_s();
  while (after_ && after_->time_s <= time_s + slack_s) {
    before_ = std::exchange(after_, read_captured());
  }
  if (!before_ || (!after_ && time_s > before_->time_s + slack_s)) return std::nullopt;
  const Captured& to = after_ && time_s > before_->time_s + slack_s ? *after_ : *before_;
  const double share =
      to.time_s > before_->time_s ? (time_s - before_->time_s) / (to.time_s - before_->time_s) : 0;
  return Captured{time_s, std::lerp(before_->output_V, to.output_V, share), before_->duty,
                  std::lerp(before_->load_A, to.load_A, share),
                  std::lerp(before_->inductor_A, to.inductor_A, share)};
}

bool Recording::next(signals::Row& row, std::int64_t& step) {
  const scenario::Timing& timing = scenario_.timing;
  if (rows_) {
    const bool has_row = rows_->next(row);
    step = row.index * timing.sample_steps;
    return has_row;
  }
  const std::optional<Captured> captured = at_samples_ ? next_sample() : read_captured();
  if (!captured) return false;
  step = timing.nearest_step(captured->time_s);
  timeline_.move_to(step);
  const plant::Config& plant = timeline_.true_plant();
  const double load_A = load_ ? captured->load_A : plant.load.current_A(captured->output_V);
  row = {.index = count_++,
         .output_V = captured->output_V,
         .sensed = {static_cast<float>(captured->output_V), static_cast<float>(load_A),
                    static_cast<float>(plant.input_voltage_V),
                    static_cast<float>(inductor_ ? captured->inductor_A : 0)},
         .duty = static_cast<float>(captured->duty),
         .effect_step = std::isnan(captured->duty) ? signals::unknown : step + timing.delay_steps};
  return true;
}

}  // namespace hilbench::run
