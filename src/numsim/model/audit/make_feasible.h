#pragma once

#include "numsim/model/problem.h"

namespace numsim {

// For rates that no check of the agents has made feasible, or that events have overtaken. Each flow
// is held to its limit, and each path's rate is divided by the worst overload on its route. No rate
// rises, and an earlier priority gives way to no later one. Of a problem in slices, all processes
// call it together.
void MakeFeasible(const Problem& problem, Solution& solution);

}  // namespace numsim
