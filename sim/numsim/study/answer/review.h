// All that is said of a run's answer. Every process makes the same calls.
#pragma once

#include <string>
#include <vector>

#include "numsim/formats/syntax/show_quantity.h"
#include "numsim/model/audit/audit.h"
#include "numsim/study/solve/study.h"

namespace numsim {

// A few of each, for the summary. A name includes the period if there are several.
struct Extremes {
  struct Link {
    std::string name;
    double load;
    double capacity;
    double price;
  };
  struct Flow {
    std::string name;
    double rate;
  };

  Units units;
  std::vector<Link> fullest;  // Of those that are full, the dearest first.
  std::vector<Flow> slowest;
};

struct Review {
  Audit audit;
  Extremes extremes;
};

// Audits the ending's solution, and adds to the result what DescribeAnswer and DescribeService do.
// The rates of an unproved solution are first made feasible. Without a solution, it needs no other
// process.
Review ReviewAnswer(const Problem& problem, const pb::Algorithm& options, bool controlled,
                    Ending& ending, pb::Result& result);

// The tables, and the compact solution too, which is quicker to read again.
absl::Status WriteCheckpoint(const Path& folder, const Problem& problem, const Solution& solution);
// It must be of this very problem.
absl::StatusOr<Solution> ReadCheckpoint(const Path& folder, const Problem& problem);

// The peak memory so far, of the largest process but the first.
int64_t MostMemoryOfOthers(const Slice& slice);

}  // namespace numsim
