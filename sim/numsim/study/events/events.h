// A run during which things happen.
#pragma once

#include <vector>

#include "numsim/study/events/timeline.h"
#include "numsim/study/solve/solve_sequence.h"

namespace numsim {

// Asynchronous agents meet the events within one solve, if their method can; all others follow
// restart_protocol.h. The events happen once, so a later task finds the problem as they left it.
class EventStudy final : public Study {
 public:
  EventStudy(Study& inner, SolveSequence& sequence, Timeline timeline);

  Ending Solve(Task task) override;
  void Update(Problem& problem) const override;
  void Describe(pb::Result& result) const override;

  // For an answer that is taken from a checkpoint, which Describe has spoken for.
  void GoTo(const pb::Result& described, const Slice& slice);

 private:
  SolveSequence& sequence_;
  Timeline timeline_;
  bool begun_ = false;
  size_t happened_ = 0;  // Of the timeline's events.
  std::vector<pb::EventOutcome> outcomes_;
};

}  // namespace numsim
