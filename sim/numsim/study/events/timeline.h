// A scenario's events, matched to its agents and put into the terms that the engine takes.
#pragma once

#include <string>
#include <vector>

#include "numsim/study/events/changing_problem.h"
#include "numsim/study/solve/solve_sequence.h"

namespace numsim {

struct Timeline {
  std::vector<MatchedEvent> events;  // In order of time.
  Layout layout;                     // No flow that an event names is in a class.
  OutageList outages;
};

using Events = google::protobuf::RepeatedPtrField<pb::Event>;

absl::StatusOr<Timeline> PlanEvents(const Problem& problem, const Events& listed,
                                    SolveSequence& sequence);

// By flow and by link of the problem: its agent's number. A member has its hub's.
struct AgentNumbers {
  AgentNumbers(const Problem& problem, const Layout& layout);

  std::vector<uint32_t> flows;
  std::vector<uint32_t> links;
};

// Such as "fail link:north".
std::string Describe(const pb::Event& event);

}  // namespace numsim
