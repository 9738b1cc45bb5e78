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
      network(setup, outages),
      timed(IsTimed(setup)),
      pool(threads),
      round(setup.first_round()) {
  for (int g = 0; g < setup.groups_size(); ++g) {
    const pb::Group& planned = setup.groups(g);
    if (std::cmp_not_equal(planned.rank(), transport.rank())) continue;
    const Role role = planned.links() ? kLinks : kFlows;
    const auto index = static_cast<uint32_t>(groups[role].size());
    const uint32_t begin = index == 0 ? 0 : groups[role].back().end;
    groups[role].push_back({role, static_cast<uint32_t>(g), index, begin, begin + planned.agents(),
                            numbering.first_agent[g], SpanOf(side(role).contacts())[index],
                            setup.start_seconds()});
    if (timed) clocks[role].resize(begin + planned.agents(), setup.start_seconds());
  }
}

double WorkerState::LatestClock() const {
  double latest = setup.start_seconds();
  for (const std::vector<double>& of_role : clocks) {
    for (const double clock : of_role) latest = std::max(latest, clock);
  }
  return latest;
}

}  // namespace numsim
