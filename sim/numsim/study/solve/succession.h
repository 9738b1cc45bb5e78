// Under `auto`, a method that stalls or fails passes its answer on to another.
#pragma once

#include "numsim/study/solve/solve_sequence.h"

namespace numsim {

class Succession final : public Study {
 public:
  explicit Succession(SolveSequence& sequence) : Study(&sequence), sequence_(sequence) {}

  Ending Solve(Task task) override;

 private:
  SolveSequence& sequence_;
};

}  // namespace numsim
