#include "hil/core/support/judgement.hpp"

#include <fmt/format.h>

namespace hilbench {

std::string render_verdict(const Judgement& judgement) {
  std::string verdict(name_of(judgement.verdict));
  for (char& letter : verdict) letter = static_cast<char>(letter - 'a' + 'A');
  return fmt::format("{}: {}.", verdict, judgement.reason);
}

}  // namespace hilbench
