// Solves, from a worker's side.
#pragma once

#include <span>

#include "numsim/agent/method.h"
#include "numsim/transport/transport.h"

namespace numsim {

// Performs the solves that the worker is briefed on, until it is dismissed. `threads` overrides the
// scenario's, unless it is 0.
absl::Status Serve(Transport& transport, std::span<const Method> methods, int threads);

}  // namespace numsim
