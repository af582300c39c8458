#pragma once

#include <filesystem>
#include <memory>

#include "hil/scenario/timeline.hpp"
#include "hil/trace/columns.hpp"

namespace hilbench::run {

/// The rows of a trace that hilbench wrote, or of a capture that has only voltage and duty.
class Recording {
 public:
  /// A capture's rows come at its own times, or with `at_samples` at the scenario's samples.
  /// Throws InputError, as does next().
  Recording(const std::filesystem::path& path, const imports::ReadOptions& options,
            const scenario::Scenario& scenario, bool at_samples);

  /// `step` is the plant step of the row.
  bool next(signals::Row& row, std::int64_t& step);
  [[nodiscard]] bool is_capture() const { return !rows_; }
  [[nodiscard]] bool has_inductor_current() const { return rows_ || inductor_; }
  [[nodiscard]] std::vector<std::string> notes() const { return source_->notes(); }

 private:
  struct Captured {
    double time_s = 0;
    double output_V = 0;
    double duty = 0;
    double load_A = 0;
    double inductor_A = 0;
  };

  [[nodiscard]] std::size_t find_column(std::initializer_list<std::string_view> names) const;
  std::optional<Captured> read_captured();
  std::optional<Captured> next_sample();

  const scenario::Scenario& scenario_;
  std::unique_ptr<imports::Source> source_;
  std::optional<trace::RowReader> rows_;

  bool at_samples_;
  scenario::Timeline timeline_;
  std::size_t voltage_ = 0;
  std::size_t duty_ = 0;
  std::optional<std::size_t> load_;
  std::optional<std::size_t> inductor_;
  std::optional<Captured> before_;
  std::optional<Captured> after_;
  std::int64_t count_ = 0;
  std::int64_t next_sample_ = 0;
};

}  // namespace hilbench::run
