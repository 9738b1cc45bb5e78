#pragma once

#include <optional>

#include "numsim/study/solve/solve_sequence.h"

namespace numsim {

// The optimum of a problem, for an instrument to compare a run with. The run's processes find it
// together, on an ideal network, and ten times as exactly as a run's by default. None if the
// problem is infeasible or was not solved. `warm` may be null.
std::optional<Solution> ReferenceSolve(const Problem& problem, const Layout& layout,
                                       const Solution* warm, const SolveSequence& run);

}  // namespace numsim
