// sweep.csv: one row for each run that has started.
#pragma once

#include <span>
#include <string>
#include <vector>

#include "numsim/formats/io/file.h"
#include "numsim/result.pb.h"
#include "numsim/study/sweep/sweep_plan.h"

namespace numsim {

inline constexpr const char* kSweepFile = "sweep.csv";

// The run's folder, such as "run-0001".
std::string RunName(size_t point);

struct Failure {
  size_t point;
  std::string name;  // Of the edge, after any other values of the run.
  double lost_rate;  // Against the total_rate of the run without it.
};

// `results` are by point. Those that did not converge come first, and then those that lose the
// most.
std::vector<Failure> RankFailures(const SweepPlan& plan, std::span<const pb::Result> results);

// An error if the folder has a file in the table's way that numsim did not write.
absl::Status CheckSweepTableFree(const Path& folder);

// With failures, the runs without one come first, and then the others by rank.
absl::Status WriteSweepTable(const Path& folder, const SweepPlan& plan,
                             std::span<const pb::Result> results);

}  // namespace numsim
