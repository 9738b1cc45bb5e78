// Flows that differ in priority: one solve for each, on what the earlier ones leave.
#pragma once

#include <vector>

#include "numsim/study/solve/solve_sequence.h"

namespace numsim {

// An error if this machine could not hold the prices of so many priorities.
absl::Status CheckMemoryOfPriorities(const Problem& problem);

// Under `auto`, each priority gets the method that suits its own flows, so that those of a later
// one cannot change its rates.
class PriorityStudy final : public Study {
 public:
  PriorityStudy(Study& inner, SolveSequence& sequence) : Study(&inner), sequence_(sequence) {}

  // Under the restart protocol, the rates of a priority that was not reached are NaN.
  Ending Solve(Task task) override;
  // Each priority's rounds over all tasks, and its method, as far as the last task got.
  void Describe(pb::Result& result) const override;

 private:
  absl::StatusOr<const Method*> MethodFor(const Problem& part, const Method& of_run) const;
  // Has the flows tell their links these rates. The ending's prices are the capacities that are
  // left. It has no solution if a limit or an event came first.
  Ending HandOver(Task task, const Solution& served);

  SolveSequence& sequence_;
  std::vector<pb::PriorityOutcome> outcomes_;
  size_t reached_ = 0;
};

}  // namespace numsim
