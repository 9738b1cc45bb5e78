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
  std::vector<uint32_t> flows;   // The problem's.
  std::vector<uint32_t> links;   // The problem's.
  std::vector<uint32_t> agents;  // The layout's.
  // If there are any, only the time of `event` counts. `agents` are then the flows that move, and
  // the links that gain or lose one.
  std::vector<FlowPaths> routes;

  bool rerouting() const { return !routes.empty(); }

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

  void SetPresent(uint32_t flow, bool present);
  void Apply(const MatchedEvent& matched);

 private:
  double CapacityAfter(const pb::Event& event, size_t lane);

  Problem& problem_;
  std::map<uint32_t, FlowTerms> away_;
  std::map<size_t, double> before_failure_;  // By link lane.
};

}  // namespace numsim
