// What the launcher makes of one solve's outcome.
#pragma once

#include <span>

#include "numsim/study/solve/run_limits.h"

namespace numsim {

struct FinishedSolve {
  const Task& task;
  const pb::Scenario& settings;  // As the solve had them.
  const SolveOutcome& outcome;
  const Progress& total;             // Of the run, with this solve.
  std::span<const Progress> checks;  // Its own.
  int64_t round_limit;               // For the total.
  bool automatic;                    // `auto` chose its method.
};

// Without the solution. The status follows the agents' own certificate. It also tells the limits
// whether they are exhausted.
Ending EndingOf(const FinishedSolve& solve, RunLimits& limits);

}  // namespace numsim
