// A timeline as asynchronous agents meet it, within one solve.
#pragma once

#include <vector>

#include "numsim/study/events/timeline.h"

namespace numsim {

struct ChangePlan {
  // The problem at the start, except that each path lists every link that it will ever have.
  Problem wired;
  // In order of time. The first sets which flows and ports are dormant at the start, and the end of
  // each outage is one too.
  google::protobuf::RepeatedPtrField<pb::Change> changes;
  // By the number of changes that have happened: that of the timeline's events.
  std::vector<size_t> events_after;
};

// All processes call it together.
ChangePlan PlanChanges(const Problem& problem, const Layout& layout, const Timeline& timeline);

}  // namespace numsim
