#include "numsim/study/events/changing_problem.h"

namespace numsim {

std::vector<uint32_t> FlowsAbsentAtStart(std::span<const MatchedEvent> events) {
  std::map<uint32_t, bool> joins_first;
  for (const MatchedEvent& matched : events) {
    if (matched.outage() || matched.rerouting) continue;
    for (const uint32_t flow : matched.flows) {
      joins_first.try_emplace(flow, matched.event.kind() == pb::Event::JOIN);
    }
  }
  std::vector<uint32_t> away;
  for (const auto& [flow, late] : joins_first) {
    if (late) away.push_back(flow);
  }
  return away;
}

void ChangingProblem::SetPresent(uint32_t flow, bool present) {
  if (present != away_.contains(flow)) return;
  if (present) return problem_.set_terms(flow, away_.extract(flow).mapped());
  away_[flow] = problem_.terms(flow);
  problem_.set_terms(flow, away_[flow].SwitchedOff());
}

void ChangingProblem::Apply(const MatchedEvent& matched) {
  if (matched.rerouting) return problem_.SetPaths(matched.routes);
  if (matched.outage()) return;
  const pb::Event& event = matched.event;
  for (const uint32_t flow : matched.flows) SetPresent(flow, event.kind() == pb::Event::JOIN);
  for (const uint32_t link : matched.links) {
    for (size_t period = 0; period < problem_.periods(); ++period) {
      problem_.set_capacity(link, period, CapacityAfter(event, link * problem_.periods() + period));
    }
  }
}

double ChangingProblem::CapacityAfter(const pb::Event& event, size_t lane) {
  const double now = problem_.capacities()[lane];
  if (event.kind() == pb::Event::FAIL) {
    before_failure_.try_emplace(lane, now);
    return 0;
  }
  const auto failure = before_failure_.extract(lane);
  if (event.kind() == pb::Event::CAPACITY) return event.capacity();
  return failure.empty() ? now : failure.mapped();
}

}  // namespace numsim
