#pragma once

#include <memory>
#include <optional>
#include <string>
#include <string_view>

struct UConverter;

namespace hilbench {

/// Turns text into UTF-8, with ICU's charset detector and its converter. Everything throws
/// std::runtime_error if ICU cannot be loaded.
class Decoder {
 public:
  /// For a file that opens with `bytes`; nothing unless it is in UTF-16 or UTF-32.
  [[nodiscard]] static std::optional<Decoder> for_wide_text(std::string_view bytes);
  /// For the Windows code page that suits `bytes` best.
  [[nodiscard]] static Decoder for_code_page(std::string_view bytes);

  /// A character that `bytes` ends in the middle of comes with the next call.
  [[nodiscard]] std::string decode(std::string_view bytes);

 private:
  explicit Decoder(const std::string& charset);

  std::unique_ptr<UConverter, void (*)(UConverter*)> converter_;
};

}  // namespace hilbench
