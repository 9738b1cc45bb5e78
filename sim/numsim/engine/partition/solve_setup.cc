#include "numsim/engine/partition/solve_setup.h"

#include "numsim/engine/partition/profiles.h"
#include "numsim/engine/partition/wiring.h"
#include "numsim/model/classes.h"

namespace numsim {
namespace {

// What the method meets, which for a hub is the pooled utility.
Traits TraitsOfAgents(const Problem& problem, const Layout& layout) {
  Traits traits = layout.hubs() == 0 ? problem.traits() : Traits();
  for (size_t agent = 0; layout.hubs() > 0 && agent < layout.flows().size(); ++agent) {
    std::vector<FlowTerms> members;
    for (const uint32_t flow : layout.members(agent)) members.push_back(problem.terms(flow));
    traits.Include(members.size() == 1 ? members[0] : PooledTerms(members, problem.periods()));
  }
  for (const Traits& of : problem.slice().Joined(std::vector{traits})) traits.Include(of);
  return traits;
}

// A message to a named agent has its rows stored with its sender.
void MarkNeighbours(const Problem& problem, const Layout& layout, std::string& traced) {
  const std::vector<uint32_t> links = NumbersOfLinks(problem, layout);
  std::vector<uint32_t> named_users(problem.links());
  for (size_t agent = 0; agent < layout.flows().size(); ++agent) {
    char& flow = traced[layout.own().NumberAt(layout.PositionOf(agent))];
    problem.ForEachLane(layout.flows()[agent], [&](size_t lane, size_t /*period*/) {
      for (const uint32_t link : problem.route(lane)) {
        if (flow == kNamed) ++named_users[link];
        if (flow == kUntraced && traced[links[link]] == kNamed) flow = kNeighbourOfNamed;
      }
    });
  }
  problem.slice().AddUp(named_users);
  for (const uint32_t link : layout.links()) {
    char& own = traced[links[link]];
    if (own == kUntraced && named_users[link] > 0) own = kNeighbourOfNamed;
  }
}

}  // namespace

Traits TraitsIn(const pb::SolveSetup& setup) {
  const pb::ProblemTraits& of = setup.traits();
  return {of.all_fair(), of.strictly_concave(), of.smooth(), of.multipath(), of.contracts(),
          of.delay(),    of.soft_contracts(),   of.max_min()};
}

void CompleteSetup(const Problem& problem, const Layout& layout, pb::SolveSetup& setup) {
  setup.set_periods(problem.periods());
  *setup.mutable_groups() = layout.groups();
  for (pb::Group& group : *setup.mutable_groups()) group.set_lanes(group.lanes() * setup.periods());
  const Traits traits = TraitsOfAgents(problem, layout);
  pb::ProblemTraits& out = *setup.mutable_traits();
  out.set_all_fair(traits.all_fair);
  out.set_strictly_concave(traits.strictly_concave);
  out.set_smooth(traits.smooth);
  out.set_multipath(traits.multipath);
  out.set_contracts(traits.contracts);
  out.set_delay(traits.delay);
  out.set_soft_contracts(traits.soft_contracts);
  out.set_max_min(traits.max_min);
  if (!setup.traced().empty()) MarkNeighbours(problem, layout, *setup.mutable_traced());
}

}  // namespace numsim
