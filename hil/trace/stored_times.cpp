#include "hil/trace/stored_times.hpp"

#include <algorithm>
#include <cmath>

#include "hil/scenario/reader.hpp"
#include "hil/trace/run_files.hpp"

namespace hilbench::trace {
namespace {

class RetimedSource final : public imports::Source {
 public:
  RetimedSource(std::unique_ptr<imports::Source> inner, const scenario::Timing& timing)
      : inner_(std::move(inner)),
        timing_(timing),
        drifting_step_(timing.format_1_step()),
        applied_(inner_->find("applied_s")) {}

  [[nodiscard]] const std::vector<std::string>& names() const override { return inner_->names(); }
  [[nodiscard]] double time_s() const override { return mended_s(inner_->time_s()); }
  [[nodiscard]] double value(std::size_t signal) const override {
    return signal == applied_ ? mended_s(inner_->value(signal)) : inner_->value(signal);
  }
  [[nodiscard]] Origin origin() const override { return inner_->origin(); }
  [[nodiscard]] std::vector<std::string> notes() const override { return inner_->notes(); }

  /// The first time after 0 tells, since a trace holds every digit.
  bool next() override {
    if (!inner_->next()) return false;
    if (const double time_s = inner_->time_s(); !drifts_ && time_s > 0) {
      const std::int64_t step = drifting_steps_in(time_s);
      drifts_ = step % timing_.sample_steps == 0 &&
                std::abs(drifting_step_.times(step) - time_s) < 1e-13 * time_s;
    }
    return true;
  }

 private:
  [[nodiscard]] std::int64_t drifting_steps_in(double time_s) const {
    return std::llround(std::clamp(time_s / drifting_step_.times(1), -9e18, 9e18));
  }
  [[nodiscard]] double mended_s(double time_s) const {
    if (drifts_ != true || std::isnan(time_s)) return time_s;
    // What is off the steps stays, so that damage still shows.
    const std::int64_t step = drifting_steps_in(time_s);
    const double rest_s = time_s - drifting_step_.times(step);
    return timing_.time_s(step) + (std::abs(rest_s) < 1e-13 * time_s ? 0 : rest_s);
  }

  std::unique_ptr<imports::Source> inner_;
  scenario::Timing timing_;
  scenario::ExactTime drifting_step_;
  std::optional<std::size_t> applied_;
  std::optional<bool> drifts_;
};

}  // namespace

std::unique_ptr<imports::Source> with_exact_times(std::unique_ptr<imports::Source> source,
                                                  const scenario::Timing& timing) {
  if (!timing.drifts_in_format_1() || timing.step_s < 1e-9 || !source->find("applied_s")) {
    return source;
  }
  return std::make_unique<RetimedSource>(std::move(source), timing);
}

std::unique_ptr<imports::Source> open_trace(const std::filesystem::path& path,
                                            const imports::ReadOptions& options) {
  std::unique_ptr<imports::Source> source = imports::open_source(path, options);
  const std::filesystem::path folder = path.filename() == trace_file ? path.parent_path() : path;
  std::optional<scenario::Timing> timing;
  try {
    timing = scenario::load_scenario(folder / scenario_file).timing;
  } catch (const InputError&) {
    return source;  // It is no run's, and its times are taken as they are.
  }
  return with_exact_times(std::move(source), *timing);
}

}  // namespace hilbench::trace
