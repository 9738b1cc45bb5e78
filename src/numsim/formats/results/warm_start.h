// An earlier run's answer, as the start of another.
#pragma once

#include "numsim/formats/scenario/inputs.h"
#include "numsim/model/problem.h"

namespace numsim {

// From a run's checkpoint, or else from its results, with a warning for what is unmatched. Of a
// problem in slices, each process makes this call.
absl::StatusOr<Solution> ReadWarmStart(const Path& run, const Problem& problem, Inputs& copies,
                                       Warnings& warnings);

}  // namespace numsim
