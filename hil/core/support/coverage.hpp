#pragma once

#include <array>
#include <cstdint>
#include <string>
#include <string_view>

#include "hil/core/support/judgement.hpp"

namespace hilbench {

/// Whether the data that a verdict rests on was there. Requirements, comparisons and replays all
/// tell one of these what they lacked, and pass only if it is whole.
class Coverage {
 public:
  enum class Lack : std::uint8_t {
    no_number,
    infinite,
    clipped,  ///< At the end of a range, so the true value may be anywhere beyond.
    hole,     ///< Rows are missing.
  };
  struct Span {
    double from_s = 0;
    double to_s = 0;
  };

  Coverage() = default;
  /// `subject` is what the data is of, such as "v_out_V" or "the recording".
  explicit Coverage(std::string subject) : subject_(std::move(subject)) {}

  /// Notes a value that is not finite. Returns whether it is.
  bool take(double time_s, double value) noexcept;
  void miss(Lack lack, double time_s, std::int64_t count = 1) noexcept;
  /// `seen` may start later and end earlier than `wanted` by `slack_s`.
  void expect_span(const Span& seen, const Span& wanted, double slack_s);
  void expect_rows(std::int64_t seen, std::int64_t wanted);
  /// For a row that has no value for a good reason, such as an injected fault. Most must have one.
  void excuse() noexcept { ++excused_; }
  /// For any other cause. The first one stands, and an empty one is none.
  void fall_short(std::string why);

  [[nodiscard]] bool is_whole() const { return shortfall().empty(); }
  [[nodiscard]] bool lacks(Lack lack) const {
    return tallies_.at(static_cast<std::size_t>(lack)).count > 0;
  }
  /// Of the first value or row that is lacking; infinite if none is.
  [[nodiscard]] double first_lack_s() const;
  /// What is lacking; empty if nothing is.
  [[nodiscard]] std::string shortfall() const;
  /// Turns a pass into `otherwise` unless it is whole.
  [[nodiscard]] Judgement vouch_for(const Judgement& judgement,
                                    Verdict otherwise = Verdict::inconclusive) const;

 private:
  struct Tally {
    std::int64_t count = 0;
    double first_s = 0;
  };

  std::string subject_ = "the record";
  std::string why_;
  std::array<Tally, 4> tallies_;
  std::int64_t taken_ = 0;
  std::int64_t excused_ = 0;
};

}  // namespace hilbench
