#pragma once

#include <memory>
#include <optional>

#include "hil/target/link/open_link.hpp"
#include "hil/target/link/wire_log.hpp"

namespace hilbench::command {

/// The options of every command that talks to a controller.
struct LinkArguments {
  std::string address;
  std::string can_id;
  std::string wire_log;
  std::optional<std::int64_t> break_at_us;  ///< As in link::Options.
};

/// An open link, with its wire log if one was asked for.
class Connection {
 public:
  /// `fallback` is the address to use if the arguments have none. A virtual link runs `example`, if
  /// that is given. Throws InputError.
  explicit Connection(const LinkArguments& arguments, const std::string& fallback = "",
                      const std::string& example = "");
  Connection(const Connection&) = delete;
  Connection& operator=(const Connection&) = delete;
  /// Warns if the wire log is incomplete.
  ~Connection();

  [[nodiscard]] link::Link& link() const { return *link_; }
  [[nodiscard]] const link::Address& address() const { return address_; }

 private:
  link::Address address_;
  std::optional<link::WireLog> wire_log_;
  std::unique_ptr<link::Link> link_;
};

[[nodiscard]] link::Address address_of(const LinkArguments& arguments, const std::string& fallback);

}  // namespace hilbench::command
