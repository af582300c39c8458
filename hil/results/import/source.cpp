#include "hil/results/import/source.hpp"

#include <fmt/format.h>
#include <fmt/ranges.h>

#include <algorithm>

#include "hil/core/support/quantity.hpp"
#include "hil/core/support/text.hpp"
#include "hil/results/import/formats.hpp"
#include "hil/results/import/wrapped_source.hpp"

namespace hilbench::imports {
namespace {

/// Picks, renames, scales and shifts as the options say.
class AdjustedSource final : public WrappedSource {
 public:
  AdjustedSource(std::unique_ptr<Source> source, const ReadOptions& options)
      : WrappedSource(std::move(source)),
        start_s_(options.start_s),
        keeps_all_(options.columns.empty()) {
    for (const std::string& choice : options.columns) {
      const std::size_t equals = inner().find(choice) ? std::string::npos : choice.rfind('=');
      const std::size_t signal = inner().require(choice.substr(0, equals));
      add(signal,
          equals == std::string::npos ? inner().names()[signal] : choice.substr(equals + 1));
    }
    for (std::size_t signal = 0; options.columns.empty() && signal < inner().names().size();
         ++signal) {
      add(signal, inner().names()[signal]);
    }
    std::vector<std::string> dropped;
    for (std::size_t signal = 0; signal < inner().names().size(); ++signal) {
      const auto picks_it = [signal](const Pick& pick) { return pick.signal == signal; };
      if (std::none_of(picks_.begin(), picks_.end(), picks_it)) {
        dropped.push_back(inner().names()[signal]);
      }
    }
    if (!dropped.empty()) {
      own_notes_.push_back(fmt::format("--column leaves out {}", fmt::join(dropped, ", ")));
    }
    for (const std::string& scale : options.scales) set_scale(scale);
  }

  [[nodiscard]] const std::vector<std::string>& names() const override { return names_; }
  [[nodiscard]] double time_s() const override {
    return start_s_ ? *start_s_ + (inner().time_s() - first_s_.value()) : inner().time_s();
  }

  [[nodiscard]] std::vector<std::string> notes() const override {
    std::vector<std::string> all = own_notes_;
    for (const std::string& note : inner().notes()) all.push_back(note);
    return all;
  }

  [[nodiscard]] double value(std::size_t signal) const override {
    const Pick& pick = picks_[signal];
    const double scaled = pick.factor * inner().value(pick.signal);
    return pick.offset == 0 ? scaled : scaled + pick.offset;
  }

  [[nodiscard]] bool is_interpolated(std::size_t signal) const override {
    return inner().is_interpolated(picks_[signal].signal);
  }
  [[nodiscard]] std::vector<UnreadColumn> unread_columns() const override {
    return keeps_all_ ? inner().unread_columns() : std::vector<UnreadColumn>{};
  }

  bool next() override {
    const bool has_row = inner().next();
    if (has_row && !first_s_) first_s_ = inner().time_s();
    return has_row;
  }

 private:
  struct Pick {
    std::size_t signal = 0;
    double factor = 1;
    double offset = 0;
  };

  void add(std::size_t signal, const std::string& name) {
    picks_.push_back({signal});
    std::string distinct = name;
    for (int copy = 2; find(distinct) || distinct == "time_s"; ++copy) {
      distinct = fmt::format("{}_{}", name, copy);
    }
    if (distinct != name) {
      own_notes_.push_back(fmt::format("the name {} is taken, so signal {} is called {}",
                                       in_quotes(name), signal + 1, in_quotes(distinct)));
    }
    names_.push_back(distinct);
  }

  void set_scale(const std::string& scale) {
    const Origin origin{"--scale " + printable(scale)};
    const std::size_t equals = scale.rfind('=');
    const std::vector<std::string_view> numbers =
        split(std::string_view(scale).substr(equals + 1), ':');
    if (equals == std::string::npos || numbers.size() > 2) {
      throw InputError(origin, "that is not a scale", "Write NAME=FACTOR or NAME=FACTOR:OFFSET");
    }
    // Either the new name or the file's own will do.
    const std::string name = scale.substr(0, equals);
    const auto renamed = std::find_if(picks_.begin(), picks_.end(), [&](const Pick& each) {
      return each.signal == inner().find(name);
    });
    Pick& pick = !find(name) && renamed != picks_.end() ? *renamed : picks_[require(name)];
    pick.factor = parse_quantity(numbers[0], Unit::none, origin, "the factor");
    if (numbers.size() == 2) {
      pick.offset = parse_quantity(numbers[1], Unit::none, origin, "the offset");
    }
  }

  std::optional<double> start_s_;
  bool keeps_all_;
  std::optional<double> first_s_;
  std::vector<std::string> names_;
  std::vector<Pick> picks_;
  std::vector<std::string> own_notes_;
};

/// For a format that states its own times and numbers.
void refuse_table_options(const ReadOptions& options, const std::string& source,
                          bool takes_period) {
  for (const auto& [option, is_given] : {std::pair{"--time-column", !options.time_column.empty()},
                                         {"--time-unit", options.time_unit_s.has_value()},
                                         {"--period", options.period_s && !takes_period},
                                         {"--decimal-comma", options.decimal_comma},
                                         {"--hex", !options.hex.empty()}}) {
    if (is_given) {
      throw InputError({source},
                       fmt::format("{} is for tables, and means nothing for this file", option),
                       "Remove it");
    }
  }
}

std::unique_ptr<Source> open_by_content(InputFile file, const ReadOptions& options) {
  const std::string source = file.name();
  if (looks_like_binary_raw(file)) {
    refuse_table_options(options, source, false);
    return pick_run(open_binary_raw(std::move(file)), options);
  }
  PeekedLines lines(std::move(file));
  if (looks_like_candump(lines.head())) {
    refuse_table_options(options, source, true);
    return pick_run(open_candump(std::move(lines), options), options);
  }
  const bool is_raw = looks_like_ascii_raw(lines.head());
  if (!is_raw && !looks_like_listing(lines.head())) return open_table(std::move(lines), options);
  refuse_table_options(options, source, false);
  return pick_run(is_raw ? open_ascii_raw(std::move(lines)) : open_listing(std::move(lines)),
                  options);
}

}  // namespace

const Run& Source::run() const {
  static const Run only;
  return only;
}

std::vector<std::string> Source::all_notes() const {
  std::vector<std::string> all = notes();
  if (const TimeBase base = time_base(); !base.is_plain) all.insert(all.begin(), base.words);
  const std::string source = origin().source;
  for (std::string& note : all) {
    if (!note.starts_with(source + ":")) note.insert(0, source + ": ");
    note = printable(note);
  }
  return all;
}

std::optional<std::size_t> Source::find(std::string_view name) const {
  const auto found = std::find(names().begin(), names().end(), name);
  if (found == names().end()) return std::nullopt;
  return static_cast<std::size_t>(found - names().begin());
}

std::size_t Source::require(std::string_view name) const {
  if (const std::optional<std::size_t> signal = find(name)) return *signal;
  for (std::size_t signal = 0; signal < names().size(); ++signal) {
    if (name == std::to_string(signal + 1)) return signal;
  }
  throw InputError({origin().source}, "there is no signal " + in_quotes(name),
                   suggest(name, std::vector<std::string_view>(names().begin(), names().end())));
}

void require_rereadable(const std::filesystem::path& path) {
  if (std::error_code ignored; std::filesystem::is_other(path, ignored)) {
    throw InputError({path.string()}, "this has to be read twice, which a pipe cannot be",
                     "Save it to a file first");
  }
}

std::unique_ptr<Source> open_source(const std::filesystem::path& path, const ReadOptions& options) {
  std::error_code ignored;
  InputFile file(std::filesystem::is_directory(path, ignored) ? path / "trace.csv" : path);
  return std::make_unique<AdjustedSource>(open_by_content(std::move(file), options), options);
}

}  // namespace hilbench::imports
