#include "numsim/engine/state/clocks.h"

#include <algorithm>

namespace numsim {

Clocks::Clocks(const WorkerState& worker)
    : coordinator(StartOf(worker, worker.numbering.coordinator)),
      own(&worker.own),
      ends(worker.setup.ends().begin(), worker.setup.ends().end()) {
  for (int group = 0; group < worker.setup.groups_size(); ++group) {
    relays.push_back(StartOf(worker, worker.numbering.relay(group)));
  }
  if (!worker.timed) return;
  for (const Role role : {kFlows, kLinks}) {
    for (const Group& group : worker.groups[role]) {
      for (uint32_t agent = group.begin; agent < group.end; ++agent) {
        agents[role].push_back(StartOf(worker, group.NumberOf(agent)));
      }
    }
  }
}

double Clocks::Latest(const WorkerState& worker) const {
  double latest = worker.setup.start_seconds();
  if (!worker.timed) return latest;
  for (const Role role : {kFlows, kLinks}) {
    for (const Group& group : worker.groups[role]) {
      for (uint32_t agent = group.begin; agent < group.end; ++agent) {
        const double clock = agents[role][agent];
        if (clock < EndOf(group.NumberOf(agent))) latest = std::max(latest, clock);
      }
    }
  }
  return latest;
}

}  // namespace numsim
