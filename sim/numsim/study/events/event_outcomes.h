// What each event did to a run: how long until it had converged again, and the worst overload.
#pragma once

#include <span>
#include <vector>

#include "numsim/study/events/settling_meter.h"

namespace numsim {

// Of a run that has ended.
struct EventHistory {
  std::span<const MatchedEvent> events;
  size_t happened;
  size_t harmless_from;  // No solve was needed for the events from this one on.
  // Each has in `changes` the number of events that it took in.
  std::span<const Progress> checks;
  // By the number of events that had happened: the largest load / capacity, apart from the checks'.
  // It is 0 where the next event came before any measurement, whose figure then counts.
  std::vector<double> overloads;
  const SettlingMeter& settling;
  double tolerance;
  bool converged;
};

// One for each of the scenario's events, in order of time.
std::vector<pb::EventOutcome> OutcomesOf(EventHistory history);

}  // namespace numsim
