// A run whose flows differ in priority: one solve for each, on what the earlier ones leave.
#pragma once

#include <optional>
#include <span>

#include "numsim/study/solve/solve_sequence.h"

namespace numsim {

// An error if the scenario has something that does not go with priorities.
absl::Status CheckPriorities(const Problem& problem, const pb::Scenario& settings);

// With `automatic` methods, each priority gets the one that suits its own flows, so that those of a
// later one cannot change its rates. Adds each one's method and rounds to the result.
Ending RunPriorities(const Problem& problem, const std::optional<Solution>& warm,
                     std::span<const Method> automatic, SolveSequence& sequence,
                     pb::Result& result);

}  // namespace numsim
