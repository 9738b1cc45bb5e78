// A run whose flows differ in priority: one solve for each, on what the earlier ones leave.
#pragma once

#include <optional>

#include "numsim/study/solve/solve_sequence.h"

namespace numsim {

// An error if this machine could not hold the prices of so many priorities.
absl::Status CheckMemoryOfPriorities(const Problem& problem);

// Under `auto`, each priority gets the method that suits its own flows, so that those of a later
// one cannot change its rates. Adds each one's method and rounds to the result.
Ending RunPriorities(const Problem& problem, const std::optional<Solution>& warm,
                     SolveSequence& sequence, pb::Result& result);

}  // namespace numsim
