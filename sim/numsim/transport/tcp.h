// The TCP transport: one TLS connection between each pair of processes. A thread of its
// own does the I/O and sends heartbeats, so a busy process never looks like a hung one.
#pragma once

#include <unistd.h>

#include <functional>
#include <memory>
#include <string>

#include "numsim/transport/transport.h"

namespace numsim {

// A listening socket that outlives a transport, so that the workers of one that has failed can call
// again at once.
struct KeptPort {
  KeptPort() = default;
  ~KeptPort() {
    if (descriptor >= 0) close(descriptor);
  }
  KeptPort(const KeptPort&) = delete;
  KeptPort& operator=(const KeptPort&) = delete;

  int descriptor = -1;
};

struct TcpOptions {
  std::string address;  // HOST:PORT. Without a host, loopback.
  std::string secret;
  double join_timeout_seconds = 60;
  double heartbeat_timeout_seconds = 8;
  // Told of each connection that is turned away. Called on the I/O thread.
  std::function<void(const std::string&)> on_refusal = [](const std::string& /*why*/) {};
  // Polled while waiting for others. An error ends the wait.
  std::function<absl::Status()> keep_waiting = [] { return absl::OkStatus(); };
  // If neither end wants that, a connection goes on in the clear once both have proved themselves.
  bool encrypted = true;
  // Of a launcher that takes its workers back after a failure. A worker is told if it does.
  KeptPort* kept_port = nullptr;
  std::function<void()> on_will_take_back = [] {};
};

// Listens, tells `on_listening` the address, and returns once `workers` have joined.
absl::StatusOr<std::unique_ptr<Transport>> HostOverTcp(
    const TcpOptions& options, int workers,
    const std::function<absl::Status(const std::string& address)>& on_listening);

// Joins as `rank`, or with 0 as any free one. With `retry`, it waits for the run to start
// listening.
absl::StatusOr<std::unique_ptr<Transport>> JoinOverTcp(const TcpOptions& options, int rank,
                                                       bool retry);

}  // namespace numsim
