// Model predictive control: section 3 of Trichakis, Zymnis and Boyd, "Dynamic Network Utility
// Maximization with Delivery Contracts".
#pragma once

#include <string>

#include "numsim/study/solve/solve_sequence.h"

namespace numsim {

struct ControlRecord {
  pb::ControlOutcome outcome;
  double worst_gap = 0;  // Of any solve.
  std::string table;     // control.csv
};

// The solution is what the first draw committed, and the problem is left with that
// draw's capacities. It counts as converged if every solve did.
Ending RunControl(Problem& problem, const std::optional<Solution>& warm, const pb::Control& control,
                  uint64_t seed, SolveSequence& sequence, ControlRecord& record);

}  // namespace numsim
