#include <fmt/format.h>

#include <algorithm>
#include <array>
#include <cmath>
#include <deque>

#include "hil/import/cells.hpp"
#include "hil/import/formats.hpp"
#include "hil/support/text.hpp"
#include "protocol/hb_slcan.h"

namespace hilbench::imports {
namespace {

struct LoggedFrame {
  double time_s = 0;
  std::string_view identifier;
  std::string_view data;
};

/// "(1700000000.000100) can0 123#DEADBEEF"
std::optional<LoggedFrame> parse_log_line(std::string_view line) {
  Cells words;
  split_cells(line, ' ', words);
  if (words.size() < 3 || words[0].size() < 3 || !words[0].starts_with('(')) return std::nullopt;
  const std::size_t hash = words[2].find('#');
  const std::optional<double> time_s = parse_cell(words[0].substr(1, words[0].size() - 2), '.');
  if (!time_s || !std::isfinite(*time_s) || hash == std::string_view::npos) return std::nullopt;
  return LoggedFrame{*time_s, words[2].substr(0, hash), words[2].substr(hash + 1)};
}

/// The rows of the first run in a log of our own protocol.
class CandumpSource final : public Source {
 public:
  CandumpSource(PeekedLines lines, const ReadOptions& options)
      : lines_(std::move(lines)), base_(options.can_base), period_s_(options.period_s) {}

  [[nodiscard]] const std::vector<std::string>& names() const override { return names_; }
  [[nodiscard]] double time_s() const override { return row_.time_s; }
  [[nodiscard]] double value(std::size_t signal) const override {
    return static_cast<double>(row_.values.at(signal));
  }
  [[nodiscard]] Origin origin() const override { return lines_.origin(); }
  [[nodiscard]] std::vector<std::string> notes() const override { return notes_; }

  bool next() override {
    // A row waits for its answer for as long as its sequence number is unambiguous.
    while (!ended_ && waiting_.size() <= HB_SEQUENCE_WINDOW) read_line();
    if (count_ < 0) {
      throw InputError(
          {origin().source},
          fmt::format("the log has no samples with the base identifier {:#05x}", base_),
          "Give the bench's with --can-id");
    }
    if (waiting_.empty()) return false;
    row_ = waiting_.front();
    waiting_.pop_front();
    return true;
  }

 private:
  struct Sample {
    double time_s = 0;
    std::uint16_t sequence = 0;
    std::array<float, 4> values{};
  };

  void read_line() {
    const std::optional<std::string_view> line = lines_.next();
    ended_ = !line;
    if (ended_ || trim(*line).empty()) return;
    const std::optional<LoggedFrame> logged = parse_log_line(*line);
    if (!logged) {
      throw InputError(origin(), in_quotes(*line) + " is not a line of a candump log",
                       "Record with 'candump -L'");
    }
    if (logged->identifier.size() != 3 ||
        logged->data.size() != std::size_t{2} * HB_PAYLOAD_OCTETS) {
      return;
    }
    // The same digits as an slcan line.
    hb_slcan_parser parser{};
    hb_can_frame frame{};
    hb_slcan_event event = HB_SLCAN_MORE;
    for (const char letter : fmt::format("t{}8{}\r", logged->identifier, logged->data)) {
      event = hb_slcan_parse(&parser, static_cast<hb_octet>(letter), &frame);
    }
    if (event != HB_SLCAN_FRAME) {
      throw InputError(origin(), "the frame is not hexadecimal", "Correct it, or remove the line");
    }
    if (hb_message message; hb_can_message_of(&frame, base_, &message)) {
      take(message, logged->time_s);
    }
  }

  void take(const hb_message& message, double logged_s) {
    const hb_value set = hb_unpack_value(&message);
    if (message.type == HB_SET && set.number == HB_PARAMETER_REFERENCE_V) reference_V_ = set.value;
    if (message.type == HB_SET && set.number == HB_PARAMETER_SAMPLE_PERIOD_S && !period_s_ &&
        set.value > 0 && set.value < 1e3F) {
      // The decimal that the scenario had, not the float nearest to it.
      period_s_ = parse_cell(fmt::format("{}", set.value), '.');
    }
    if (message.type == HB_SAMPLE) take_sample(hb_unpack_reading(&message), logged_s);
    if (message.type == HB_ANSWER) {
      for (Sample& sample : waiting_) {
        if (sample.sequence == hb_sequence_of(&message)) {
          sample.values[3] = hb_unpack_answer(&message).duty;
        }
      }
    }
    if (message.type == HB_HELLO && count_ >= 0) {
      notes_.push_back(origin().text() + ": another run begins here, and is left out");
      ended_ = true;
    }
  }

  void take_sample(const hb_reading& reading, double logged_s) {
    const int ahead = count_ < 0 ? 1 : hb_sequence_distance(reading.sequence, newest_sequence_);
    if (ahead <= 0) return;
    if (count_ < 0) first_logged_s_ = logged_s;
    if (count_ < 0 && !period_s_) {
      notes_.emplace_back(
          "the log does not give the sample period, so times are the log's own; --period sets it");
    }
    count_ += ahead;
    newest_sequence_ = reading.sequence;
    newest_s_ = std::max(
        newest_s_, period_s_ ? static_cast<double>(count_) * std::round(*period_s_ * 1e12) / 1e12
                             : std::round((logged_s - first_logged_s_) * 1e6) / 1e6);
    waiting_.push_back(
        {newest_s_, reading.sequence, {reading.voltage_V, reading.current_A, reference_V_, NAN}});
  }

  const std::vector<std::string> names_{"v_out_V", "i_load_A", "v_ref_V", "duty"};
  PeekedLines lines_;
  std::uint16_t base_;
  std::optional<double> period_s_;
  std::vector<std::string> notes_;
  std::deque<Sample> waiting_;
  Sample row_;
  std::int64_t count_ = -1;
  std::uint16_t newest_sequence_ = 0;
  double newest_s_ = 0;
  double first_logged_s_ = 0;
  float reference_V_ = NAN;
  bool ended_ = false;
};

}  // namespace

bool looks_like_candump(const std::vector<std::string>& head) {
  const auto first = std::find_if(head.begin(), head.end(),
                                  [](const std::string& line) { return !trim(line).empty(); });
  return first != head.end() && parse_log_line(*first);
}

std::unique_ptr<Source> open_candump(PeekedLines lines, const ReadOptions& options) {
  return std::make_unique<CandumpSource>(std::move(lines), options);
}

}  // namespace hilbench::imports
