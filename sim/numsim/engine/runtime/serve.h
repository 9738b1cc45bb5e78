// Solves, from a worker's side.
#pragma once

#include <span>

#include "absl/functional/function_ref.h"
#include "numsim/agent/method.h"
#include "numsim/control.pb.h"
#include "numsim/transport/transport.h"

namespace numsim {

// Runs the solves that the launcher sends, until it says that none follows. `threads` overrides the
// scenario's, unless it is 0. `with_slice` gets what concerns a problem in slices.
absl::Status Serve(Transport& transport, std::span<const Method> methods, int threads,
                   absl::FunctionRef<absl::Status(pb::SolveSetup&)> with_slice);

}  // namespace numsim
