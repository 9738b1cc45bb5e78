// A scenario's events, matched to its agents and put into the terms that the engine takes.
#pragma once

#include <string>
#include <vector>

#include "numsim/study/series.h"
#include "numsim/study/world.h"

namespace numsim {

struct Timeline {
  std::vector<Happening> happenings;  // In order of time.
  Layout layout;                      // No flow that an event names is in a class.
  OutageList outages;
};

absl::StatusOr<Timeline> PlanEvents(const Scenario& scenario, Series& series);

// What asynchronous agents meet, in order of time.
struct PlannedChange {
  pb::Change change;
  size_t events = 0;  // How many have happened once it has.
};

std::vector<PlannedChange> PlanChanges(const Scenario& scenario, const Timeline& timeline);

// Such as "fail link:north".
std::string Describe(const pb::Event& event);

}  // namespace numsim
