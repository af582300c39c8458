#pragma once

#include <array>
#include <string>
#include <string_view>

namespace hilbench {

enum class Verdict { pass, fail, inconclusive };
inline constexpr std::array<std::string_view, 3> verdict_names{"pass", "fail", "inconclusive"};

[[nodiscard]] inline std::string_view name_of(Verdict verdict) {
  return verdict_names.at(static_cast<std::size_t>(verdict));
}

struct Judgement {
  Verdict verdict = Verdict::inconclusive;
  std::string reason;
  /// The end of the reason for a pass, if that speaks against it: for lists that omit the rest.
  std::string caveat;
};

/// "PASS: ran to the end..."
[[nodiscard]] std::string render_verdict(const Judgement& judgement);

}  // namespace hilbench
