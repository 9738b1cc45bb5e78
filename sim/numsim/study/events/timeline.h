// A scenario's events, matched to its agents and put into the terms that the engine takes. All
// processes make the same calls, and each gets the same list of events.
#pragma once

#include <string>
#include <vector>

#include "numsim/engine/partition/layout.h"
#include "numsim/network/outages.h"
#include "numsim/study/events/changing_problem.h"

namespace numsim {

struct Timeline {
  std::vector<MatchedEvent> events;  // In order of time.
  OutageList outages;
  bool measures_settling = true;
};

// In order of time, with their flows and links, which the layout must keep out of classes.
absl::StatusOr<std::vector<MatchedEvent>> MatchEvents(
    const Problem& problem, const google::protobuf::RepeatedPtrField<pb::Event>& listed);

// Adds their agents, their outages and the reroutings that follow them.
absl::StatusOr<Timeline> PlanEvents(const Problem& problem, const Layout& layout,
                                    std::vector<MatchedEvent> events);

// By flow and by link of the slice: its agent's number. A member has its hub's.
struct AgentNumbers {
  AgentNumbers(const Problem& problem, const Layout& layout);

  std::vector<uint32_t> flows;
  std::vector<uint32_t> links;
};

// Such as "fail link:north".
std::string Describe(const pb::Event& event);

}  // namespace numsim
