#include "numsim/formats/results/warm_start.h"

#include <algorithm>
#include <array>
#include <cmath>

#include "numsim/formats/results/compact_solution.h"
#include "numsim/formats/results/run_layout.h"
#include "numsim/formats/results/solution_tables.h"

namespace numsim {

absl::StatusOr<Solution> ReadWarmStart(const Path& run, const Problem& problem, Inputs& copies,
                                       Warnings& warnings) {
  const Slice& slice = problem.slice();
  const Path folder = slice.first() ? LatestAnswerIn(run) : run;
  if (slice.first() && !Exists(folder / kFlowTable.file) && !Exists(folder / kCompactSolution)) {
    return BadInput("cannot start warm from ", Printable(run.string()),
                    ": it has neither a flows.csv nor a checkpoint");
  }
  NUMSIM_ASSIGN_OR_RETURN(Solution solution, ReadSolution(folder, problem, &copies));
  std::array<int64_t, 2> unknown = {};  // Rates and prices.
  slice.InTurn(unknown, [&] {
    for (const size_t i : {0, 1}) {
      unknown[i] += std::ranges::count_if(OwnValues(problem, solution)[i],
                                          [](double value) { return std::isnan(value); });
    }
  });
  if (unknown[0] + unknown[1] > 0) {
    warnings.push_back(Cat("the warm start lacks ", Count(unknown[0], "rate"), " and ",
                           Count(unknown[1], "price"), ", which start cold"));
  }
  return solution;
}

}  // namespace numsim
