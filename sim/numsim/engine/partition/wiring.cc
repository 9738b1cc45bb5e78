#include "numsim/engine/partition/wiring.h"

#include <algorithm>
#include <vector>

#include "numsim/base/fields.h"
#include "numsim/base/phase.h"
#include "numsim/engine/partition/sides.h"
#include "numsim/network/network.h"

namespace numsim {
namespace {

// The transpose of the flows' side.
void WireLinks(const pb::Side& flows, size_t links, size_t periods, pb::Side& side) {
  std::vector<uint32_t> next(links * periods);
  for (const uint32_t lane : flows.source()) ++next[lane];
  next = AllotPorts(std::move(next), periods, side);
  uint32_t* const sources = side.mutable_source()->mutable_data();
  const uint32_t* const first_port = flows.first_port().data();
  const uint32_t* const targets = flows.source().data();
  for (uint32_t lane = 0; lane + 1 < SizeOf(flows.first_port()); ++lane) {
    Phase::Poll();
    for (uint32_t port = first_port[lane]; port < first_port[lane + 1]; ++port) {
      sources[next[targets[port]]++] = lane;
    }
  }
}

// `first_other` is the number of the other side's first agent.
void AddContacts(const Groups& groups, bool links, const pb::Side& other, uint32_t first_other,
                 bool timed, pb::Side& side) {
  const bool one_lane_each = other.first_lane_size() == other.first_port_size() &&
                             side.first_lane_size() == side.first_port_size();
  Senders senders;
  for (int agent = 0; (timed || !one_lane_each) && agent + 1 < other.first_lane_size(); ++agent) {
    while (senders.of_row.size() < other.first_lane(agent + 1)) senders.Add(first_other + agent);
  }
  std::vector<uint32_t> sizes;
  for (const pb::Group& group : groups) {
    if (group.links() == links) sizes.push_back(group.agents());
  }
  FindContacts(sizes, senders, timed, side);
}

void AddDistances(const Problem& problem, const Layout& layout, const Geography& geography,
                  pb::Side& flows, pb::Side& links) {
  AddFlowDistances(problem, layout, geography, flows);
  const uint32_t* const neighbours = flows.contact_agent().data();
  for (int link = 0; link + 1 < links.first_contact_size(); ++link) {
    links.add_coordinator_seconds(geography.ToCoordinator(layout.links()[link]));
    for (uint32_t contact = links.first_contact(link); contact < links.first_contact(link + 1);
         ++contact) {
      const uint32_t* own =
          neighbours +
          flows.first_contact(static_cast<int>(links.contact_agent(static_cast<int>(contact))));
      while (*own != layout.flows().size() + link) ++own;
      links.add_contact_seconds(flows.contact_seconds(static_cast<int>(own - neighbours)));
    }
  }
}

// A link's ports are in the order of its flows' lanes, which is how WireLinks filled them.
void PairPorts(pb::Side& flows, pb::Side& links, size_t periods) {
  std::vector<uint32_t> next(links.first_port().begin(), links.first_port().end());
  links.mutable_peer_port()->Resize(links.source_size(), 0);
  for (uint32_t flow = 0; flow + 1 < SizeOf(flows.first_lane()); ++flow) {
    const auto [first, end] = PortsOf(flows, flow);
    for (uint32_t port = first; port < end; ++port) {
      const uint32_t lane = flows.source().data()[port];
      const uint32_t of_link = next[lane]++;
      flows.add_peer_port(of_link - PortsOf(links, lane / periods).first);
      links.mutable_peer_port()->mutable_data()[of_link] = port - first;
    }
  }
}

}  // namespace

pb::Shard Wire(const Problem& problem, const Layout& layout, const pb::SolveSetup& setup,
               const Geography* geography, const Solution* warm) {
  const bool timed = IsTimed(setup);
  pb::Shard shard;
  pb::Side& flows = *shard.mutable_flows();
  pb::Side& links = *shard.mutable_links();
  std::vector<uint32_t> position(problem.links());
  for (size_t i = 0; i < problem.links(); ++i) position[layout.links()[i]] = i;
  WireFlows(problem, layout, position, flows);
  WireLinks(flows, problem.links(), problem.periods(), links);
  AddContacts(layout.groups(), false, links, layout.flows().size(), timed, flows);
  AddContacts(layout.groups(), true, flows, 0, timed, links);
  if (setup.scenario().algorithm().asynchronous()) PairPorts(flows, links, problem.periods());
  if (geography != nullptr) AddDistances(problem, layout, *geography, flows, links);
  AddData(problem, layout, warm, shard);
  return shard;
}

pb::Roster RosterOf(const pb::Shard& whole, const Groups& groups, const Names& names,
                    size_t periods) {
  pb::Roster roster;
  for (const pb::Group& group : groups) {
    roster.add_group_agents(group.agents());
    roster.add_group_members(group.members());
  }
  for (size_t agent = 0; agent < names.size(); ++agent) {
    roster.mutable_names()->append(names[agent]);
    roster.add_name_sizes(names[agent].size());
  }
  const pb::Side& flows = whole.flows();
  for (int i = 1; i < flows.first_lane_size(); ++i) {
    roster.add_lanes(flows.first_lane(i) - flows.first_lane(i - 1));
  }
  for (int i = 1; i < flows.first_port_size(); ++i) {
    roster.add_hops(flows.first_port(i) - flows.first_port(i - 1));
  }
  for (const uint32_t lane : flows.source()) roster.add_links(roster.lanes_size() + lane / periods);
  roster.set_periods(periods);
  return roster;
}

pb::Shard WiringOf(const pb::Roster& roster, size_t links) {
  pb::Shard whole;
  pb::Side& flows = *whole.mutable_flows();
  flows.add_first_port(0);
  const uint32_t* hops = roster.hops().data();
  const uint32_t* link = roster.links().data();
  for (const uint32_t lanes : roster.lanes()) {
    for (uint64_t lane = 0; lane < lanes; ++lane) {
      for (const uint32_t* end = link + *hops++; link != end; ++link) {
        flows.add_source((*link - roster.lanes_size()) * roster.periods() +
                         lane * roster.periods() / lanes);
      }
      flows.add_first_port(flows.source_size());
    }
  }
  WireLinks(flows, links, roster.periods(), *whole.mutable_links());
  return whole;
}

}  // namespace numsim
