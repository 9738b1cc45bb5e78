// A solution as bare numbers, which takes a hundredth of the time of its tables to write, and no
// audit. It fits only the problem that it is of.
//
// The file is the line "numsim solution 1", four little-endian 64-bit counts, and that many
// doubles: rates, prices, subsidies and priorities' prices, in the order of a Solution.
#pragma once

#include "numsim/formats/io/file.h"
#include "numsim/model/problem.h"

namespace numsim {

inline constexpr const char* kCompactSolution = "solution.bin";

// For a problem in slices, as in solution_tables.h.
absl::Status WriteCompactSolution(const Path& folder, const Problem& problem,
                                  const Solution& solution);
absl::StatusOr<Solution> ReadCompactSolution(const Path& folder, const Problem& problem);

}  // namespace numsim
