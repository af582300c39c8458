#pragma once

// Opening a serial CAN adapter's channel.

#include "hil/target/link/stream.hpp"

namespace hilbench::link {

inline constexpr std::array<std::int64_t, 10> slcan_bit_rates{
    10'000, 20'000, 50'000, 100'000, 125'000, 250'000, 500'000, 750'000, 800'000, 1'000'000};
inline constexpr std::string_view refused_rate = "the adapter refused the bit rate";

/// Closes the channel and sets one of those rates: two commands.
[[nodiscard]] std::string slcan_rate_commands(std::int64_t bits_per_s);
void write_text(const Stream& stream, std::string_view text) noexcept;

/// Sends those, and listens briefly, since some adapters never reply. Returns notes for the user.
/// Throws InputError if the adapter is known not to have that rate.
[[nodiscard]] std::vector<std::string> set_slcan_rate(Stream& stream, std::int64_t bits_per_s);

}  // namespace hilbench::link
