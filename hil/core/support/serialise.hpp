#pragma once

// Values as bytes, for a fork of this program. A type that is not trivially copyable needs a
// function fields_of(value) in its own namespace, which ties its fields. Write that with a
// structured binding, so that a new field cannot be forgotten.

#include <cstring>
#include <optional>
#include <stdexcept>
#include <string>
#include <string_view>
#include <tuple>
#include <type_traits>

namespace hilbench {

class ByteWriter {
 public:
  void copy(const void* place, std::size_t size) {
    bytes.append(static_cast<const char*>(place), size);
  }
  static void expect(std::size_t /*size*/) {}

  std::string bytes;
};

class ByteReader {
 public:
  void copy(void* place, std::size_t size) {
    expect(size);
    std::memcpy(place, bytes.data(), size);
    bytes.remove_prefix(size);
  }
  void expect(std::size_t size) const {
    if (size > bytes.size()) throw std::length_error("a value is cut short");
  }

  std::string_view bytes;
};

/// Writes `value` or reads it, as `stream` does.
template <typename Stream, typename Value>
void transfer(Stream& stream, Value& value) {
  if constexpr (std::is_trivially_copyable_v<Value>) {
    stream.copy(&value, sizeof value);
  } else if constexpr (requires { value.has_value(); }) {
    bool has_value = value.has_value();
    transfer(stream, has_value);
    if (has_value) transfer(stream, value ? *value : value.emplace());
  } else if constexpr (requires { value.resize(0); }) {
    std::size_t size = value.size();
    transfer(stream, size);
    stream.expect(size);
    value.resize(size);
    for (auto& each : value) transfer(stream, each);
  } else {
    std::apply([&](auto&... fields) { (transfer(stream, fields), ...); }, fields_of(value));
  }
}

template <typename Value>
[[nodiscard]] std::string serialise(Value value) {
  ByteWriter writer;
  transfer(writer, value);
  return std::move(writer.bytes);
}

/// Throws std::length_error.
template <typename Value>
[[nodiscard]] Value deserialise(std::string_view bytes) {
  ByteReader reader{bytes};
  Value value{};
  transfer(reader, value);
  return value;
}

}  // namespace hilbench
