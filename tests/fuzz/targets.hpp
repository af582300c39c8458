#pragma once

#include <map>
#include <string>
#include <string_view>

namespace hilbench::fuzz {

/// Feeds arbitrary bytes to one parser. Throws std::logic_error if a property does not hold;
/// anything but that and a clean return is a fault too.
using Target = void (*)(std::string_view bytes);

/// By the name of their folder in corpus/.
[[nodiscard]] const std::map<std::string, Target>& targets();

}  // namespace hilbench::fuzz
