// The TCP transport: one authenticated connection between each pair of processes. A thread of its
// own does the I/O and sends heartbeats, so a busy process never looks like a hung one.
#pragma once

#include <functional>
#include <memory>
#include <string>

#include "numsim/transport/transport.h"

namespace numsim {

struct TcpOptions {
  std::string address;  // HOST:PORT. Without a host, loopback.
  std::string secret;
  double join_timeout_seconds = 60;
  double heartbeat_timeout_seconds = 8;
  // Told of each connection that is turned away. Called on the I/O thread.
  std::function<void(const std::string&)> on_refusal = [](const std::string& /*why*/) {};
  // Polled while waiting for others. An error ends the wait.
  std::function<absl::Status()> keep_waiting = [] { return absl::OkStatus(); };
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
