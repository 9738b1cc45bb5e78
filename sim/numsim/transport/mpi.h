// The MPI transport. Every rank holds agents, and rank 0 is also the launcher.
#pragma once

#include <memory>

#include "numsim/transport/transport.h"

namespace numsim {

// Once per process. Fails with a word on what to install if the build has no MPI.
absl::StatusOr<std::unique_ptr<Transport>> JoinOverMpi();

}  // namespace numsim
