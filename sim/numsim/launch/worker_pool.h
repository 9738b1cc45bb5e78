// The processes of a run, from the launcher's side.
#pragma once

#include <sys/types.h>

#include <functional>
#include <memory>
#include <string>
#include <vector>

#include "numsim/scenario.pb.h"
#include "numsim/transport/tcp.h"

namespace numsim {

// Holds the run's secret. It is never put on a command line, where other users could read it.
inline constexpr const char* kSecretVariable = "NUMSIM_SECRET";

absl::StatusOr<std::string> SecretFromEnvironment();

// What a pool starts as its workers; empty for this program itself. Set it before the first run.
std::string& WorkerProgram();

class WorkerPool {
 public:
  using Say = std::function<void(const std::string&)>;

  // One process, or one that has joined others already.
  explicit WorkerPool(std::unique_ptr<Transport> transport = std::make_unique<Transport>())
      : transport_(std::move(transport)) {}
  // Tells the workers to end, and leaves none of its own behind.
  ~WorkerPool() { Disband(); }

  // Starts the TCP workers that `execution` asks for as copies of this program, or waits for them
  // at its address. `say` is told of that address, and of connections that are refused, and of
  // restarts.
  absl::Status Assemble(const pb::Execution& execution, const Say& say);

  // If `failure` is the loss of a worker and execution.restarts allows it, assembles the workers
  // afresh, on a new transport: its own are started again, and others are waited for. Otherwise it
  // returns the failure, or what ended the last attempt.
  absl::Status Restart(absl::Status failure);
  int restarts() const { return restarts_; }

  // Whether there are workers, and none is lost.
  bool connected() const { return transport_->size() > 1 && transport_->status().ok(); }
  Transport& transport() { return *transport_; }

 private:
  absl::Status Host();
  void Disband();
  absl::Status Spawn(int rank, const std::string& address, const std::string& secret);
  absl::Status CheckChildren();

  pb::Execution execution_;
  Say say_;
  int restarts_ = 0;
  KeptPort port_;
  std::unique_ptr<Transport> transport_;
  std::vector<pid_t> children_;  // By rank from 1; 0 once reaped.
};

}  // namespace numsim
