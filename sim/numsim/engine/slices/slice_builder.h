// From equal shares of a problem to slices. The processes cut the agents into the groups that the
// whole problem has, and move flows and links until each has whole groups.
#pragma once

#include <optional>

#include "numsim/engine/partition/layout.h"
#include "numsim/engine/slices/worker_slice.h"

namespace numsim {

// `problem` has the flows of the share, with routes in the numbers of the whole problem, and either
// the share's links or all. It becomes the slice. All processes call this together.
Layout BuildSlice(const Share& share, Problem& problem, WorkerSlice& slice);

// A name that two flows of the whole problem have, if there is any.
std::optional<std::string> RepeatedFlowName(const Problem& problem, const WorkerSlice& slice);

}  // namespace numsim
