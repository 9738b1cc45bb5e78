#include "numsim/engine/events/overload_meter.h"

#include <algorithm>

namespace numsim {

void OverloadMeter::Measure() {
  WorkerState& worker = agents_.worker;
  const DeferredStep& estimate = agents_.roles[kFlows].estimate;
  if (estimate.agents.expired() || estimate.changes_state) return;
  const AgentTable& flows = agents_.store.table(kFlows);
  // The step writes where the agents keep what they have set aside for a check.
  const std::vector<double> set_aside(flows.estimates.begin(), flows.estimates.end());
  const std::vector<double> subsidies(flows.subsidy_estimates.begin(),
                                      flows.subsidy_estimates.end());
  for (const Group& group : worker.groups[kFlows]) {
    const GroupTask task = worker.TaskOf(group);
    for (uint32_t flow = group.begin; flow < group.end; ++flow) estimate.take(task, flow);
  }
  double* const rates = rates_.Batch(kFlows, kRowType<Rate>);
  std::ranges::copy(flows.estimates, rates);
  std::ranges::copy(set_aside, flows.estimates.begin());
  std::ranges::copy(subsidies, flows.subsidy_estimates.begin());
  const int64_t agents_bytes = worker.exchanged_bytes;
  rates_.Exchange(kFlows, kRowType<Rate>);
  worker.exchanged_bytes = agents_bytes;

  worst_.resize(worker.changes + 1);
  const ActivePorts& ports = agents_.wiring[kLinks];
  const std::span<const double> capacities = agents_.store.table(kLinks).capacities;
  for (size_t lane = 0; lane < capacities.size(); ++lane) {
    double load = 0;
    for (uint32_t place = ports.first_place[lane]; place < ports.first_place[lane + 1]; ++place) {
      load += rates[ports.source[place]];
    }
    if (capacities[lane] > 0) worst_.back() = std::max(worst_.back(), load / capacities[lane]);
  }
}

}  // namespace numsim
