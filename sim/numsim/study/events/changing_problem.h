// A problem as events change it.
#pragma once

#include <cstdint>
#include <map>
#include <span>
#include <vector>

#include "numsim/model/problem.h"
#include "numsim/scenario.pb.h"

namespace numsim {

// An event, with the agents that it names; or the new routes that follow one.
struct MatchedEvent {
  pb::Event event;
  std::vector<uint32_t> flows;   // The slice's.
  std::vector<uint32_t> links;   // The slice's, whether it answers for them or not.
  std::vector<uint32_t> agents;  // The numbers of all, on whichever process.
  // Of a rerouting, only the time of `event` counts. `agents` are then the flows that move, and the
  // links that gain or lose one.
  bool rerouting = false;
  std::vector<FlowPaths> routes;

  // It cuts messages off, and leaves the problem as it is.
  bool outage() const {
    return event.kind() == pb::Event::CRASH || event.kind() == pb::Event::SPLIT;
  }
};

// The flows whose first event is a `join`, and which are away until then.
std::vector<uint32_t> FlowsAbsentAtStart(std::span<const MatchedEvent> events);

class ChangingProblem {
 public:
  explicit ChangingProblem(Problem& problem) : problem_(problem) {}
  // Also switches off the flows that are away at the start.
  ChangingProblem(Problem& problem, std::span<const MatchedEvent> events) : problem_(problem) {
    for (const uint32_t flow : FlowsAbsentAtStart(events)) SetPresent(flow, false);
  }

  void SetPresent(uint32_t flow, bool present);
  void Apply(const MatchedEvent& matched);

 private:
  double CapacityAfter(const pb::Event& event, size_t lane);

  Problem& problem_;
  std::map<uint32_t, FlowTerms> away_;
  std::map<size_t, double> before_failure_;  // By link lane.
};

}  // namespace numsim
