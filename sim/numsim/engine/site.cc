#include "numsim/engine/site.h"

#include <utility>

namespace numsim {

Site::Site(const pb::Briefing& its_briefing, const Outages& outages, pb::Shard its_shard,
           Transport& its_transport, int threads)
    : briefing(its_briefing),
      shard(std::move(its_shard)),
      transport(its_transport),
      numbering(briefing.groups()),
      network(briefing, outages),
      asynchronous(briefing.scenario().algorithm().asynchronous()),
      timed(IsTimed(briefing)),
      pool(threads),
      round(briefing.first_round()) {
  for (int g = 0; g < briefing.groups_size(); ++g) {
    const pb::Group& group = briefing.groups(g);
    if (std::cmp_not_equal(group.rank(), transport.rank())) continue;
    const Role role = group.links() ? kLinks : kFlows;
    const auto index = static_cast<uint32_t>(squads[role].size());
    const uint32_t begin = index == 0 ? 0 : squads[role].back().end;
    squads[role].push_back({role, static_cast<uint32_t>(g), index, begin, begin + group.agents(),
                            numbering.first_agent[g], SpanOf(side(role).contacts())[index],
                            briefing.start_seconds()});
    if (timed) clocks[role].resize(begin + group.agents(), briefing.start_seconds());
  }
}

}  // namespace numsim
