// A TCP worker's life.
#pragma once

#include <span>
#include <string>

#include "numsim/agent/method.h"

namespace numsim {

struct WorkerOptions {
  std::string address;
  int rank = 0;     // 0 takes any free one.
  int threads = 0;  // 0 leaves the choice to the scenario.
  double wait_seconds = 60;
  int parent = 0;  // The launcher's process id, if it started this worker.
};

absl::Status Work(const WorkerOptions& options, std::span<const Method> methods);

}  // namespace numsim
