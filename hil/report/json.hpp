#pragma once

#include <nlohmann/json.hpp>
#include <optional>
#include <string>

namespace hilbench::report {

using Json = nlohmann::ordered_json;

template <typename Value>
Json or_null(const std::optional<Value>& value) {
  return value ? Json(*value) : Json(nullptr);
}

/// A path or a command may hold bytes that are not UTF-8, which must not cost the whole file.
inline std::string to_text(const Json& json, int indent = 2) {
  return json.dump(indent, ' ', false, Json::error_handler_t::replace) + "\n";
}

}  // namespace hilbench::report
