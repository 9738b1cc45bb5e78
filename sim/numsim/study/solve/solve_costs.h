// What the solves of one run have cost, added up.
#pragma once

#include <vector>

#include "numsim/engine/runtime/solve.h"
#include "numsim/result.pb.h"

namespace numsim {

struct SolveCosts {
  // The state of the solve at hand, with the counts and times of those before it added.
  Progress Cumulative(const Progress& own) const;
  void Add(const SolveOutcome& outcome);
  // Adds the counts and times, as they were at that point, to the result.
  void Describe(const Progress& at, const Transport& transport, pb::Result& result) const;

  Progress total;
  int64_t hubs = 0;
  double prepare_seconds = 0;
  double cross_worker_share = 0;
  double behind_seconds = 0;
  int64_t worker_peak_memory_bytes = 0;
  std::vector<ProcessTime> process_times;
};

}  // namespace numsim
