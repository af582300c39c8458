#pragma once

#include <functional>
#include <string>
#include <vector>

#include "hil/scenario/scenario.hpp"

namespace hilbench::test {

/// A buck at 15 V: 10 kHz, a delay of one sample, lockstep, 10 ms, no events.
extern const char* const buck_yaml;

/// buck_yaml with overrides, as --set takes them.
[[nodiscard]] scenario::Scenario buck(const std::vector<std::string>& overrides = {});

/// The message of the InputError that `action` throws, or "accepted".
[[nodiscard]] std::string refusal_of(const std::function<void()>& action);

}  // namespace hilbench::test
