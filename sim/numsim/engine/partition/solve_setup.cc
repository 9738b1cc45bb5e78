#include "numsim/engine/partition/solve_setup.h"

#include <algorithm>

#include "numsim/agent/detail/names.h"
#include "numsim/base/status.h"
#include "numsim/base/text.h"
#include "numsim/engine/partition/profiles.h"
#include "numsim/model/classes.h"

namespace numsim {
namespace {

// What the method meets, which for a hub is the pooled utility.
Traits TraitsOfAgents(const Problem& problem, const Layout& layout) {
  if (layout.hubs() == 0) return problem.traits();
  Traits traits;
  for (size_t agent = 0; agent < layout.flows().size(); ++agent) {
    std::vector<FlowTerms> members;
    for (const uint32_t flow : layout.members(agent)) members.push_back(problem.terms(flow));
    traits.Include(members.size() == 1 ? members[0] : PooledTerms(members, problem.periods()));
  }
  return traits;
}

// A message to a named agent has its rows stored with its sender.
void MarkNeighbours(const pb::Side& flows, size_t periods, std::string& traced) {
  const int first_link = flows.first_lane_size() - 1;
  const uint32_t* first_port = flows.first_port().data();
  for (int flow = 0; flow < first_link; ++flow) {
    for (uint32_t port = first_port[flows.first_lane(flow)];
         port < first_port[flows.first_lane(flow + 1)]; ++port) {
      char& link = traced[first_link + flows.source().data()[port] / periods];
      if (traced[flow] == kNamed && link == kUntraced) link = kNeighbourOfNamed;
      if (link == kNamed && traced[flow] == kUntraced) traced[flow] = kNeighbourOfNamed;
    }
  }
}

}  // namespace

Traits TraitsIn(const pb::SolveSetup& setup) {
  const pb::ProblemTraits& of = setup.traits();
  return {of.all_fair(), of.strictly_concave(), of.smooth(), of.multipath(), of.contracts(),
          of.delay(),    of.soft_contracts(),   of.max_min()};
}

absl::Status CompleteSetup(const Problem& problem, const Layout& layout, const pb::Shard& whole,
                           pb::SolveSetup& setup) {
  setup.set_periods(problem.periods());
  *setup.mutable_groups() = layout.groups();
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

  NUMSIM_RETURN_IF_ERROR(SetProfiles(problem, layout, setup));
  const Patterns& traced = setup.scenario().trace().agents();
  if (traced.empty()) return absl::OkStatus();
  const Names names = layout.AgentNames(problem);
  NUMSIM_ASSIGN_OR_RETURN(const std::vector<uint32_t> named,
                          MatchAgents(names, traced, "trace.agents", setup.partial()));
  setup.mutable_traced()->resize(names.size());
  for (const uint32_t agent : named) (*setup.mutable_traced())[agent] = kNamed;
  MarkNeighbours(whole.flows(), problem.periods(), *setup.mutable_traced());
  return absl::OkStatus();
}

}  // namespace numsim
