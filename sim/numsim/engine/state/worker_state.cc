#include "numsim/engine/state/worker_state.h"

#include <algorithm>
#include <utility>

namespace numsim {

WorkerState::WorkerState(const pb::SolveSetup& its_setup, const Outages& outages,
                         pb::Shard its_shard, Transport& its_transport, int threads)
    : setup(its_setup),
      shard(std::move(its_shard)),
      transport(its_transport),
      numbering(setup.groups()),
      own(setup.groups(), transport.rank()),
      network(setup, outages),
      timed(IsTimed(setup)),
      pool(threads),
      round(setup.first_round()) {
  for (int g = 0; g < setup.groups_size(); ++g) {
    const pb::Group& planned = setup.groups(g);
    if (std::cmp_not_equal(planned.rank(), transport.rank()) || planned.idle()) continue;
    const Role role = planned.links() ? kLinks : kFlows;
    const auto index = static_cast<uint32_t>(groups[role].size());
    const uint32_t begin = index == 0 ? 0 : groups[role].back().end;
    groups[role].push_back({role, static_cast<uint32_t>(g), index, begin, begin + planned.agents(),
                            numbering.first_agent[g], SpanOf(side(role).contacts())[index]});
  }
}

Group* WorkerState::GroupOf(uint32_t agent) {
  std::vector<Group>& of_role = groups[agent < numbering.flows ? kFlows : kLinks];
  const auto after = std::ranges::upper_bound(of_role, agent, {}, &Group::first_agent);
  if (after == of_role.begin()) return nullptr;
  Group& group = *(after - 1);
  return agent - group.first_agent < group.end - group.begin ? &group : nullptr;
}

}  // namespace numsim
