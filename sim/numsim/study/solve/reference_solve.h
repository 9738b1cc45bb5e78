#pragma once

#include <optional>

#include "numsim/model/problem.h"
#include "numsim/process/supervisor.h"

namespace numsim {

// The optimum of a whole problem, for an instrument to compare a run with. It is found in this
// process, on an ideal network, and ten times as exactly as a run's by default. None if the problem
// is infeasible or was not solved. `warm` may be null.
std::optional<Solution> ReferenceSolve(const Problem& problem, const Solution* warm,
                                       Supervisor& supervisor);

}  // namespace numsim
