#include "numsim/engine/partition/wiring.h"

#include <algorithm>
#include <vector>

#include "numsim/base/fields.h"
#include "numsim/base/phase.h"
#include "numsim/network/network.h"

namespace numsim {
namespace {

void WireFlows(const Problem& problem, const Layout& layout, pb::Side& flows) {
  const size_t periods = problem.periods();
  std::vector<uint32_t> position(problem.links());
  for (size_t i = 0; i < problem.links(); ++i) position[layout.links()[i]] = i;
  flows.mutable_source()->Reserve(static_cast<int>(problem.hops()));
  flows.add_first_lane(0);
  flows.add_first_port(0);
  for (const uint32_t flow : layout.flows()) {
    Phase::Poll();
    problem.ForEachLane(flow, [&](size_t lane, size_t period) {
      const std::span<const uint32_t> route = problem.route(lane);
      uint32_t* source =
          flows.mutable_source()->AddNAlreadyReserved(static_cast<int>(route.size()));
      for (const uint32_t link : route) *source++ = position[link] * periods + period;
      flows.add_first_port(flows.source_size());
    });
    flows.add_first_lane(flows.first_port_size() - 1);
  }
}

// The transpose of the flows' side.
void WireLinks(const pb::Side& flows, size_t links, size_t periods, pb::Side& side) {
  for (size_t link = 0; link <= links; ++link) side.add_first_lane(link * periods);
  side.mutable_first_port()->Resize(static_cast<int>(links * periods + 2), 0);
  uint32_t* const ends = side.mutable_first_port()->mutable_data();
  for (const uint32_t lane : flows.source()) ++ends[lane + 2];
  for (size_t i = 2; i < links * periods + 2; ++i) ends[i] += ends[i - 1];
  side.mutable_source()->Resize(flows.source_size(), 0);
  uint32_t* const sources = side.mutable_source()->mutable_data();
  const uint32_t* const first_port = flows.first_port().data();
  const uint32_t* const targets = flows.source().data();
  for (uint32_t lane = 0; lane + 1 < SizeOf(flows.first_port()); ++lane) {
    Phase::Poll();
    for (uint32_t port = first_port[lane]; port < first_port[lane + 1]; ++port) {
      sources[ends[targets[port] + 1]++] = lane;
    }
  }
  side.mutable_first_port()->RemoveLast();
}

// Counts the side's contacts by group, and if `timed` lists them. `first_other` is the number of
// the other side's first agent.
void FindContacts(const Groups& groups, bool links, const pb::Side& other, uint32_t first_other,
                  bool timed, pb::Side& side) {
  const bool one_lane_each = other.first_lane_size() == other.first_port_size() &&
                             side.first_lane_size() == side.first_port_size();
  const auto first_port = [&](int agent) {
    return static_cast<int>(side.first_port(static_cast<int>(side.first_lane(agent))));
  };
  std::vector<uint32_t> owner;
  for (int agent = 0; (timed || !one_lane_each) && agent + 1 < other.first_lane_size(); ++agent) {
    owner.resize(other.first_lane(agent + 1), agent);
  }
  std::vector<int> contact_of(owner.empty() ? 0 : other.first_lane_size(), -1);
  int agent = 0;
  int contacts = 0;
  for (const pb::Group& group : groups) {
    if (group.links() != links) continue;
    Phase::PollNow();
    const int before = contacts;
    for (const int end = agent + static_cast<int>(group.agents()); agent < end; ++agent) {
      if (owner.empty()) {
        contacts += first_port(agent + 1) - first_port(agent);
        continue;
      }
      const int first = contacts;
      if (timed) side.add_first_contact(first);
      for (int port = first_port(agent); port < first_port(agent + 1); ++port) {
        const uint32_t source = side.source(port);
        int& contact = contact_of[owner[source]];
        if (contact < first) contact = contacts++;
        if (!timed) continue;
        if (contact == side.contact_agent_size()) {
          side.add_contact_agent(first_other + owner[source]);
          side.add_contact_source(source);
          side.add_contact_rows(0);
        }
        side.set_contact_rows(contact, side.contact_rows(contact) + 1);
        side.add_port_contact(contact);
      }
    }
    side.add_contacts(contacts - before);
  }
  if (timed) side.add_first_contact(contacts);
}

// A channel takes the same time both ways: that of the first lane which uses it.
void AddDistances(const Problem& problem, const Layout& layout, const Geography& geography,
                  pb::Side& flows, pb::Side& links) {
  std::vector<double> seconds;
  int port = 0;
  for (const uint32_t flow : layout.flows()) {
    flows.add_coordinator_seconds(
        geography.ToCoordinator(problem.route(problem.first_lane(flow))[0]));
    problem.ForEachLane(flow, [&](size_t lane, size_t /*period*/) {
      geography.AlongRoute(problem.route(lane), seconds);
      for (const double distance : seconds) {
        if (flows.port_contact(port++) == SizeOf(flows.contact_seconds())) {
          flows.add_contact_seconds(distance);
        }
      }
    });
  }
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

void AddWarmStart(const Problem& problem, const Layout& layout, const Solution& warm,
                  pb::Shard& shard) {
  for (size_t agent = 0; agent < layout.flows().size(); ++agent) {
    const uint32_t flow = layout.flows()[agent];
    for (size_t lane = 0; lane < problem.first_lane(flow + 1) - problem.first_lane(flow); ++lane) {
      double rate = 0;
      for (const uint32_t member : layout.members(agent)) {
        rate += warm.rates[problem.first_lane(member) + lane];
      }
      shard.mutable_flows()->add_warm(rate);
    }
    for (size_t k = problem.first_contract(flow); k < problem.first_contract(flow + 1); ++k) {
      shard.add_warm_subsidies(warm.subsidies[k]);
    }
  }
  for (const uint32_t link : layout.links()) {
    for (size_t t = 0; t < problem.periods(); ++t) {
      shard.mutable_links()->add_warm(warm.prices[link * problem.periods() + t]);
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
  WireFlows(problem, layout, flows);
  WireLinks(flows, problem.links(), problem.periods(), links);
  FindContacts(layout.groups(), false, links, layout.flows().size(), timed, flows);
  FindContacts(layout.groups(), true, flows, 0, timed, links);
  if (setup.scenario().algorithm().asynchronous()) PairPorts(flows, links, problem.periods());
  if (geography != nullptr) AddDistances(problem, layout, *geography, flows, links);
  shard.mutable_capacities()->Reserve(static_cast<int>(problem.link_lanes()));
  for (const uint32_t link : layout.links()) {
    for (size_t t = 0; t < problem.periods(); ++t) shard.add_capacities(problem.capacity(link, t));
  }
  if (warm != nullptr) AddWarmStart(problem, layout, *warm, shard);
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
