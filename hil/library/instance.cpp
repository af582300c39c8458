#include "hil/library/instance.hpp"

#include <dlfcn.h>
#include <fmt/format.h>
#include <fmt/ranges.h>
#include <sys/mman.h>

#include <algorithm>
#include <cfenv>
#include <cstring>
#include <mutex>
#include <span>

#include "hil/support/quantity.hpp"
#include "hil/support/text.hpp"

namespace hilbench::library {
namespace {

constexpr std::size_t most_names_shown = 12;

bool starts_with_any(std::string_view name, std::initializer_list<std::string_view> starts) {
  return std::any_of(starts.begin(), starts.end(),
                     [name](std::string_view start) { return name.starts_with(start); });
}

[[noreturn]] void refuse_unloadable(const Image& image, std::string_view cause) {
  std::vector<std::string> missing;
  for (const std::string& name : image.imports()) {
    if (dlsym(RTLD_DEFAULT, name.c_str()) == nullptr) missing.push_back(printable(demangled(name)));
  }
  if (cause.find("undefined symbol") == std::string_view::npos || missing.empty()) {
    throw InputError(image.origin(), "it cannot be loaded: " + printable(cause),
                     "Link what it needs statically, or use exec:");
  }
  const std::size_t shown = std::min(missing.size(), most_names_shown);
  throw InputError(
      image.origin(),
      fmt::format(
          "it uses what nothing defines: {}{}", fmt::join(std::span(missing).first(shown), ", "),
          shown < missing.size() ? fmt::format(" and {} more", missing.size() - shown) : ""),
      "Add the files that have them, or stand-ins in the glue");
}

template <typename Function>
std::span<Function* const> functions_in(std::uintptr_t base, Extent extent) {
  // NOLINTNEXTLINE(performance-no-int-to-ptr): the loader gives its base as a number.
  return {reinterpret_cast<Function* const*>(base + extent.offset),
          extent.size / sizeof(Function*)};
}

std::string describe_signal(const Mishap& mishap) {
  if (mishap.number == SIGABRT) return "it aborted";
  if (mishap.number == SIGFPE) return "an integer division by zero, or one that overflows (SIGFPE)";
  if (mishap.number == SIGSEGV || mishap.number == SIGBUS) {
    return fmt::format("a bad access to memory at {:#x} (SIG{})", mishap.target,
                       sigabbrev_np(mishap.number));
  }
  return fmt::format("a trap or an illegal instruction (SIG{})", sigabbrev_np(mishap.number));
}

}  // namespace

std::vector<std::string> check_needs(const Image& image) {
  for (const std::string& name : image.imports()) {
    if (starts_with_any(name, {"pthread_create", "thrd_create", "_ZNSt6thread15_M_start_thread"})) {
      throw InputError(image.origin(),
                       "it starts threads, which the bench could neither guard nor end",
                       "Build it as a program, and use exec:");
    }
    if ((name == "__asan_init" || name == "__tsan_init") &&
        dlsym(RTLD_DEFAULT, name.c_str()) == nullptr) {
      throw InputError(image.origin(), "its sanitizer must be there when a process starts",
                       "Build it as a program, and use exec:");
    }
  }
  std::vector<std::string> notes;
  for (const std::string& name : image.needed()) {
    if (starts_with_any(name, {"libc.", "libm.", "libmvec.", "libstdc++.", "libc++", "libgcc_s.",
                               "libpthread.", "libdl.", "librt.", "libatomic.", "ld-linux",
                               "libubsan.", "libasan.", "libtsan."})) {
      continue;
    }
    notes.push_back(
        fmt::format("the firmware is linked with {}, whose globals are shared by runs at the same "
                    "time; link it statically",
                    printable(name)));
  }
  return notes;
}

Instance::Loaded::Loaded(const Image& image, const Replacements& replacements)
    : file_(memfd_create("firmware", MFD_CLOEXEC)) {
  const std::string octets = image.isolated(replacements);
  if (write(file_.get(), octets.data(), octets.size()) != std::ssize(octets)) {
    throw InputError(image.origin(), "cannot copy it into memory: " + error_text(), "Use exec:");
  }
  // With the process's number in it, the path serves a debugger too.
  std::error_code ignored;
  path_ = fmt::format("/proc/{}/fd/{}",
                      std::filesystem::read_symlink("/proc/self", ignored).string(), file_.get());
  handle_ = dlopen(path_.c_str(), RTLD_NOW | RTLD_LOCAL);
  // NOLINTNEXTLINE(concurrency-mt-unsafe): glibc keeps one for each thread.
  if (handle_ == nullptr) refuse_unloadable(image, replace_all(dlerror(), path_ + ": ", ""));
}

Instance::Loaded::~Loaded() {
  dlclose(handle_);
  // One that stays loaded, as for a thread_local's destructor, would be found again by its path.
  if (void* const still = dlopen(path_.c_str(), RTLD_NOW | RTLD_NOLOAD)) {
    dlclose(still);
    file_.abandon();
  }
}

void* Instance::Loaded::find(const char* symbol) const { return dlsym(handle_, symbol); }

std::uintptr_t Instance::Loaded::base() const {
  const link_map* map = nullptr;
  dlinfo(handle_, RTLD_DI_LINKMAP, static_cast<void*>(&map));
  return map->l_addr;
}

Instance::Instance(const Image& image, Guard& guard, signals::PrintedText& printed)
    : image_(image),
      guard_(guard),
      stand_ins_(std::make_unique<StandIns>(printed)),
      loaded_(image, stand_ins_->replacements()),
      describe_(reinterpret_cast<decltype(describe_)>(loaded_.find("hb_firmware"))) {
  if (describe_ == nullptr) {
    throw InputError(image.origin(), "it does not export hb_firmware",
                     "Include hb_target.h, and define 'const hb_application* hb_firmware(void)'");
  }
  const auto* version = static_cast<const std::uint32_t*>(loaded_.find("hb_interface_version"));
  if (version == nullptr || *version != HB_INTERFACE_VERSION) {
    throw InputError(
        image.origin(),
        fmt::format("it was built for {}, and this hilbench has version {}",
                    version == nullptr ? "version 1 of hb_target.h, or hides hb_interface_version"
                                       : fmt::format("version {} of hb_target.h", *version),
                    HB_INTERFACE_VERSION),
        "Build it again with this hilbench's headers, or use exec:");
  }
  guard.set_code(loaded_.base(), image.loaded_size());
}

Instance::~Instance() {
  // Two copies must not merge their counts into one file at once.
  static std::mutex one_at_a_time;
  const std::scoped_lock lock(one_at_a_time);
  const std::span destructors = functions_in<void()>(loaded_.base(), image_.destructors());
  run([&] {
    stand_ins_->run_exit_handlers();
    std::for_each(destructors.rbegin(), destructors.rend(), [](auto* each) { each(); });
  });
  // Before the unloading, since its output may use a buffer of the firmware's.
  stand_ins_.reset();
}

const hb_application* Instance::construct() const {
  // A library that was linked with -ffast-math changes the arithmetic, the plant's too.
  std::fenv_t arithmetic{};
  std::fegetenv(&arithmetic);
  for (auto* each :
       functions_in<void(int, char**, char**)>(loaded_.base(), image_.constructors())) {
    char* no_argument = nullptr;
    each(0, &no_argument, environ);
  }
  std::fesetenv(&arithmetic);
  return describe_();
}

std::string Instance::describe_failure() const {
  const Mishap& mishap = guard_.mishap();
  const std::string function = image_.function_at(mishap.place - loaded_.base());
  const std::string place = function.empty() ? "" : ", in " + printable(function);
  switch (mishap.kind) {
    case Mishap::Kind::signal:
      return describe_signal(mishap) + place;
    case Mishap::Kind::exit:
      return fmt::format("it called exit({})", mishap.number);
    case Mishap::Kind::exception:
      return "it threw an exception";
    case Mishap::Kind::hang:
      return fmt::format("it did not return within {} (timing.timeout){}",
                         format_quantity(to_seconds(guard_.timeout_ns()), Unit::second), place);
    default:
      return "";
  }
}

}  // namespace hilbench::library
