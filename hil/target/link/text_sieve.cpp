#include "hil/target/link/text_sieve.hpp"

#include <algorithm>

namespace hilbench::link {
namespace {

bool is_text(std::uint8_t octet) noexcept {
  return octet >= ' ' || octet == '\n' || octet == '\r' || octet == '\t' || octet == '\x1b';
}

}  // namespace

void TextSieve::release_first() noexcept {
  if (is_text(held_[0])) {
    const auto letter = static_cast<char>(held_[0]);
    printed_.add({&letter, 1});
    ++text_octets_;
  }
  std::shift_left(held_.begin(), held_.end(), 1);
  --count_;
}

void TextSieve::finish() noexcept {
  // Anything else is a frame that was cut short.
  if (!std::all_of(held_.data(), held_.data() + count_, is_text)) return;
  while (count_ > 0) release_first();
}

}  // namespace hilbench::link
