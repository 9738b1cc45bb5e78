// Solves, from a worker's side.
#pragma once

#include <span>

#include "numsim/agent/method.h"
#include "numsim/transport/transport.h"

namespace numsim {

// Runs the solves that the launcher sends, until it says that none follows. `threads` overrides the
// scenario's, unless it is 0.
absl::Status Serve(Transport& transport, std::span<const Method> methods, int threads);

}  // namespace numsim
