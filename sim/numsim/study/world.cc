#include "numsim/study/world.h"

namespace numsim {

std::vector<uint32_t> Latecomers(std::span<const Happening> happenings) {
  std::map<uint32_t, bool> joins_first;
  for (const Happening& happening : happenings) {
    if (happening.outage()) continue;
    for (const uint32_t flow : happening.flows) {
      joins_first.try_emplace(flow, happening.event.kind() == pb::Event::JOIN);
    }
  }
  std::vector<uint32_t> away;
  for (const auto& [flow, late] : joins_first) {
    if (late) away.push_back(flow);
  }
  return away;
}

void World::SetPresent(uint32_t flow, bool present) {
  if (present != away_.contains(flow)) return;
  if (present) return problem_.set_terms(flow, away_.extract(flow).mapped());
  away_[flow] = problem_.terms(flow);
  problem_.set_terms(flow, away_[flow].SwitchedOff());
}

void World::Apply(const Happening& happening) {
  if (happening.outage()) return;
  const pb::Event& event = happening.event;
  for (const uint32_t flow : happening.flows) SetPresent(flow, event.kind() == pb::Event::JOIN);
  for (const uint32_t link : happening.links) {
    for (size_t period = 0; period < problem_.periods(); ++period) {
      problem_.set_capacity(link, period, CapacityAfter(event, link * problem_.periods() + period));
    }
  }
}

double World::CapacityAfter(const pb::Event& event, size_t lane) {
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
