// What the solves of one run have cost, and what has happened in them. The launcher has all of it,
// and keeps it when workers are lost. A worker has only the counts that its next solve starts from.
#pragma once

#include <optional>
#include <string>
#include <vector>

#include "numsim/engine/runtime/solve.h"
#include "numsim/result.pb.h"

namespace numsim {

struct RunLog {
  // The state of the solve at hand, with the counts and times of those before it added.
  Progress Cumulative(const Progress& own) const;
  void Add(const SolveOutcome& outcome);
  // Gives every process the launcher's counts.
  void Share(const Slice& slice);
  // Adds the counts and times, as they were at that point, to the result.
  void Describe(const Progress& at, pb::Result& result) const;

  Progress total;
  std::vector<Progress> checks;
  std::string method;  // The one that the last task ended with.
  std::vector<pb::MethodChange> method_changes;
  // The first point at which something that a replay would not meet ended the run.
  std::optional<int64_t> cut_short_at_wave;
  std::optional<int64_t> abandoned_at_wave;
  int workers = 0;
  int restarts = 0;
  int64_t hubs = 0;
  double prepare_seconds = 0;
  double cross_worker_share = 0;
  std::optional<double> behind_seconds;  // On the real clock.
  int64_t worker_peak_memory_bytes = 0;
  std::vector<ProcessTime> process_times;  // By rank.
};

}  // namespace numsim
