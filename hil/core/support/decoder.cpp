#include "hil/core/support/decoder.hpp"

#include <dlfcn.h>
#include <unicode/ucnv.h>
#include <unicode/ucsdet.h>
#include <unicode/ustring.h>

#include <map>
#include <stdexcept>

namespace hilbench {
namespace {

/// ICU is loaded at its first use, which a file in UTF-8 never causes. Linked in, its 36 MB would
/// slow each start and each fork for a library, and a real-time run would lock them in memory.
void* icu_symbol(const char* name) {
  constexpr const char* file = "libicui18n.so." U_ICU_VERSION_SHORT;
  static void* const library = dlopen(file, RTLD_LAZY);
  void* const symbol = library == nullptr ? nullptr : dlsym(library, name);
  if (symbol == nullptr) {
    throw std::runtime_error(
        std::string("a file is not in UTF-8, and ") + file +
        " cannot be loaded to read it. Install ICU, or save the file as UTF-8");
  }
  return symbol;
}

// In two steps, because ICU's names are macros that append its version.
#define HILBENCH_ICU_VERSIONED(name) reinterpret_cast<decltype(&(name))>(icu_symbol(#name))
#define HILBENCH_ICU(name) HILBENCH_ICU_VERSIONED(name)

void require_success(UErrorCode status) {
  if (status <= U_ZERO_ERROR) return;
  throw std::runtime_error(std::string("ICU failed with ") + HILBENCH_ICU(u_errorName)(status));
}

struct Charset {
  std::string name;
  int confidence = 0;  ///< From 0 to 100.
};

Charset detect_charset(std::string_view bytes) {
  UErrorCode status = U_ZERO_ERROR;
  const std::unique_ptr<UCharsetDetector, void (*)(UCharsetDetector*)> detector(
      HILBENCH_ICU(ucsdet_open)(&status), HILBENCH_ICU(ucsdet_close));
  HILBENCH_ICU(ucsdet_setText)
  (detector.get(), bytes.data(), static_cast<std::int32_t>(bytes.size()), &status);
  const UCharsetMatch* match = HILBENCH_ICU(ucsdet_detect)(detector.get(), &status);
  if (match == nullptr) return {};
  return {HILBENCH_ICU(ucsdet_getName)(match, &status),
          HILBENCH_ICU(ucsdet_getConfidence)(match, &status)};
}

}  // namespace

std::optional<Decoder> Decoder::for_wide_text(std::string_view bytes) {
  const auto [name, confidence] = detect_charset(bytes);
  // The detector offers UTF-16 for any binary file, with little confidence.
  if (confidence < 50 || !(name.starts_with("UTF-16") || name.starts_with("UTF-32"))) {
    return std::nullopt;
  }
  return Decoder(name);
}

Decoder Decoder::for_code_page(std::string_view bytes) {
  // A table has too few words to tell its language by. Windows' pages agree on the micro, degree
  // and plus-minus signs, so among them a wrong guess changes no unit. ISO's pages do not agree.
  static const std::map<std::string_view, std::string> windows_pages{
      {"ISO-8859-2", "windows-1250"},
      {"ISO-8859-7", "windows-1253"},
      {"ISO-8859-9", "windows-1254"}};
  const std::string name = detect_charset(bytes).name;
  if (windows_pages.contains(name)) return Decoder(windows_pages.at(name));
  return Decoder(name.starts_with("windows-") ? name : "windows-1252");
}

Decoder::Decoder(const std::string& charset) : converter_(nullptr, HILBENCH_ICU(ucnv_close)) {
  UErrorCode status = U_ZERO_ERROR;
  converter_.reset(HILBENCH_ICU(ucnv_open)(charset.c_str(), &status));
  require_success(status);
}

std::string Decoder::decode(std::string_view bytes) {
  if (bytes.empty()) return {};
  UErrorCode status = U_ZERO_ERROR;
  std::u16string units(bytes.size() + 2, 0);
  char16_t* end = units.data();
  const char* source = bytes.data();
  HILBENCH_ICU(ucnv_toUnicode)
  (converter_.get(), &end, end + units.size(), &source, source + bytes.size(), nullptr, 0, &status);
  std::string text(3 * units.size(), 0);
  std::int32_t length = 0;
  HILBENCH_ICU(u_strToUTF8)
  (text.data(), static_cast<std::int32_t>(text.size()), &length, units.data(),
   static_cast<std::int32_t>(end - units.data()), &status);
  require_success(status);
  text.resize(static_cast<std::size_t>(length));
  return text;
}

}  // namespace hilbench
