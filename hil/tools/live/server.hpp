#pragma once

#include <future>
#include <memory>
#include <optional>
#include <thread>

#include "hil/tools/live/live_run.hpp"

namespace httplib {
class Server;
}

namespace hilbench::live {

/// Serves a run on the loopback address, on threads of its own, to the user who started it.
class Server {
 public:
  static constexpr int usual_port = 8335;

  /// With no `port`, the usual one, or else any; with 0, any. Throws InputError.
  Server(const std::shared_ptr<LiveRun>& run, std::optional<int> port);
  Server(const Server&) = delete;
  Server& operator=(const Server&) = delete;
  ~Server();

  [[nodiscard]] std::string url() const {
    return "http://127.0.0.1:" + std::to_string(port_) + "/";
  }

 private:
  std::shared_ptr<LiveRun> run_;
  std::shared_ptr<httplib::Server> http_;
  int port_ = 0;
  std::future<void> stopped_;
  std::thread thread_;
};

}  // namespace hilbench::live
