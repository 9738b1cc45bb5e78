// One run, from a worker's side.
#pragma once

#include <span>

#include "numsim/agent/method.h"
#include "numsim/transport/transport.h"

namespace numsim {

// Until the launcher says that the run is over. `threads` overrides the scenario's, unless it is 0.
absl::Status ServeRun(Transport& transport, std::span<const Method> methods, int threads);

}  // namespace numsim
