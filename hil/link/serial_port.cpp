#include "hil/link/serial_port.hpp"

#include <fcntl.h>
#include <fmt/format.h>
#include <libserialport.h>
#include <linux/serial.h>
#include <sys/file.h>
#include <sys/ioctl.h>

#include <filesystem>

#include "hil/link/pty.hpp"
#include "hil/support/input_error.hpp"

namespace hilbench::link {
namespace {

/// With its start and stop bit.
std::int64_t octet_time_ns(std::int64_t baud) { return baud == 0 ? 0 : 10 * ns_per_s / baud; }

[[noreturn]] void refuse_port(const std::string& path, int error) {
  std::string_view remedy =
      "Check that it is a serial port and is plugged in; 'hilbench doctor' lists them";
  if (error == EACCES) remedy = "Join the group that owns it (usually dialout), and log in again";
  if (error == EBUSY || error == EWOULDBLOCK) {
    throw InputError({path}, "the serial port is in use", "Close the program that has it open");
  }
  throw InputError({path}, "cannot open the serial port: " + error_text(error), remedy);
}

/// The lock is taken before any setting is touched, so that a refusal disturbs no running bench.
Descriptor open_and_lock(const std::string& path) {
  if (std::error_code ignored; !std::filesystem::is_character_file(path, ignored)) {
    refuse_port(path, ENOTTY);
  }
  Descriptor port(open(path.c_str(), O_RDWR | O_NOCTTY | O_NONBLOCK | O_CLOEXEC));
  if (!port.is_open() || isatty(port.get()) == 0 || flock(port.get(), LOCK_EX | LOCK_NB) != 0) {
    refuse_port(path, errno);
  }
  return port;
}

/// libserialport cannot open a pty, which has no entry in sysfs and no modem lines.
class PtyPort final : public Stream {
 public:
  PtyPort(Descriptor port, std::int64_t baud) : port_(std::move(port)), baud_(baud) {
    make_raw(port_.get());
    attach(port_.get());
  }

  [[nodiscard]] Traits traits() const override { return {.on_this_host = true}; }
  [[nodiscard]] std::int64_t octet_ns() const override { return octet_time_ns(baud_); }
  [[nodiscard]] std::string trouble() override {
    return closed() ? "the other end of the pty was closed" : "";
  }

 private:
  Descriptor port_;
  std::int64_t baud_;
};

class HardwarePort final : public Stream {
 public:
  HardwarePort(const std::string& path, Descriptor lock, std::int64_t baud)
      : lock_(std::move(lock)), baud_(baud) {
    sp_port* port = nullptr;
    if (sp_get_port_by_name(path.c_str(), &port) != SP_OK) refuse_port(path, ENOTTY);
    port_.reset(port);
    if (sp_open(port, SP_MODE_READ_WRITE) != SP_OK) refuse_port(path, sp_last_error_code());
    sp_get_port_handle(port, &descriptor_);
    make_raw(descriptor_);
    configure(path);
    ask_for_low_latency();
    // Unlike the lock, this also keeps out programs that do not ask.
    ioctl(descriptor_, TIOCEXCL);
    sp_flush(port, SP_BUF_BOTH);
    attach(descriptor_);
  }

  ~HardwarePort() override { ioctl(descriptor_, TIOCNXCL); }

  [[nodiscard]] Traits traits() const override { return {}; }
  [[nodiscard]] std::int64_t octet_ns() const override { return octet_time_ns(baud_); }
  [[nodiscard]] std::vector<std::string> notes() const override { return notes_; }
  [[nodiscard]] std::string trouble() override {
    return closed() ? "the serial port went away; was the adapter unplugged?" : "";
  }

 private:
  struct Closer {
    void operator()(sp_port* port) const {
      sp_close(port);
      sp_free_port(port);
    }
  };

  void configure(const std::string& path) {
    sp_port* port = port_.get();
    // Every setting is made: the port keeps whatever the last program left, XON/XOFF included.
    const bool accepted = sp_set_bits(port, 8) == SP_OK &&
                          sp_set_parity(port, SP_PARITY_NONE) == SP_OK &&
                          sp_set_stopbits(port, 1) == SP_OK &&
                          sp_set_flowcontrol(port, SP_FLOWCONTROL_NONE) == SP_OK &&
                          sp_set_baudrate(port, static_cast<int>(baud_)) == SP_OK;
    // Some drivers fall back to 9600 baud without a word.
    sp_port_config* config = nullptr;
    int actual_baud = 0;
    if (accepted && sp_new_config(&config) == SP_OK) {
      if (sp_get_config(port, config) == SP_OK) sp_get_config_baudrate(config, &actual_baud);
      sp_free_config(config);
    }
    if (std::abs(actual_baud - baud_) * 50 > baud_) {
      throw InputError({path}, fmt::format("the port cannot be set to {} baud, 8N1", baud_),
                       "Choose a rate that the adapter supports");
    }
  }

  void ask_for_low_latency() {
    serial_struct settings{};
    if (ioctl(descriptor_, TIOCGSERIAL, &settings) == 0) {
      settings.flags |= static_cast<int>(ASYNC_LOW_LATENCY);
      if (ioctl(descriptor_, TIOCSSERIAL, &settings) == 0) return;
    }
    notes_.push_back("the serial driver refused the low-latency flag: " + error_text());
  }

  Descriptor lock_;
  std::unique_ptr<sp_port, Closer> port_;
  int descriptor_ = -1;
  std::int64_t baud_;
  std::vector<std::string> notes_;
};

}  // namespace

std::unique_ptr<Stream> open_serial_port(const std::string& path, std::int64_t baud) {
  // libserialport does not follow links such as those in /dev/serial/by-id.
  std::error_code error;
  const std::string device = std::filesystem::canonical(path, error);
  if (error) refuse_port(path, error.value());
  Descriptor port = open_and_lock(device);
  if (device.starts_with("/dev/pts/")) return std::make_unique<PtyPort>(std::move(port), baud);
  if (baud == 0) {
    throw InputError({path}, "no baud rate is given", "Add one, as in serial:" + path + "@468750");
  }
  return std::make_unique<HardwarePort>(device, std::move(port), baud);
}

}  // namespace hilbench::link
