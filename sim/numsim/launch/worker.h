// A TCP worker's life.
#pragma once

#include <string>

#include "absl/functional/function_ref.h"
#include "numsim/transport/transport.h"

namespace numsim {

struct WorkerOptions {
  std::string address;
  int rank = 0;     // 0 takes any free one.
  int threads = 0;  // 0 leaves the choice to the scenario.
  double wait_seconds = 60;
  int parent = 0;  // The launcher's process id, if it started this worker.
};

// Joins the run and calls `serve`. If another worker is then lost and the launcher takes the rest
// back, it does both again.
absl::Status Work(const WorkerOptions& options, absl::FunctionRef<absl::Status(Transport&)> serve);

}  // namespace numsim
