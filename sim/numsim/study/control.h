// Model predictive control: section 3 of Trichakis, Zymnis and Boyd, "Dynamic Network Utility
// Maximization with Delivery Contracts".
#pragma once

#include <string>

#include "numsim/study/series.h"

namespace numsim {

struct ControlRecord {
  pb::ControlOutcome outcome;
  double worst_gap = 0;  // Of any solve.
  std::string table;     // control.csv
};

// The solution is what the first draw committed, and the scenario's problem is left with that
// draw's capacities. It counts as converged if every solve did.
Ending PlayControl(Scenario& scenario, Series& series, ControlRecord& record);

}  // namespace numsim
