#include "numsim/engine/partition/sides.h"

#include <algorithm>
#include <numeric>

#include "numsim/base/fields.h"
#include "numsim/base/phase.h"
#include "numsim/base/resources.h"

namespace numsim {
namespace {

void ReserveSources(size_t ports, pb::Side& side) {
  side.mutable_source()->Reserve(static_cast<int>(ports));
  PreferHugePages(side.source().data(), ports * sizeof(uint32_t));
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

void WireFlows(const Problem& problem, const Layout& layout, std::span<const uint32_t> position,
               pb::Side& flows) {
  const size_t periods = problem.periods();
  ReserveSources(problem.hops(), flows);
  flows.mutable_first_port()->Reserve(static_cast<int>(problem.flow_lanes() + 1));
  flows.mutable_first_lane()->Reserve(static_cast<int>(layout.flows().size() + 1));
  flows.add_first_lane(0);
  flows.add_first_port(0);
  for (size_t agent = 0; const uint32_t flow : layout.flows()) {
    Phase::Poll();
    // Within a group, the flows are out of their own order.
    constexpr size_t kFlowsAhead = 8;
    const uint32_t later =
        layout.flows()[std::min(agent++ + kFlowsAhead, layout.flows().size() - 1)];
    __builtin_prefetch(problem.route(problem.first_lane(later)).data());
    __builtin_prefetch(&problem.terms(later));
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

std::vector<uint32_t> AllotPorts(std::vector<uint32_t> ports, size_t periods, pb::Side& links) {
  links.mutable_first_lane()->Reserve(static_cast<int>(ports.size() / periods + 1));
  for (size_t lane = 0; lane <= ports.size(); lane += periods) links.add_first_lane(lane);
  uint32_t total = 0;
  for (uint32_t& own : ports) total += std::exchange(own, total);
  links.mutable_first_port()->Reserve(static_cast<int>(ports.size() + 1));
  links.mutable_first_port()->Add(ports.begin(), ports.end());
  links.add_first_port(total);
  ReserveSources(total, links);
  links.mutable_source()->Resize(static_cast<int>(total), 0);
  return ports;
}

void FindContacts(std::span<const uint32_t> group_agents, const Senders& senders, bool timed,
                  pb::Side& side) {
  std::vector<int> contact_of(senders.numbers.size(), -1);
  uint32_t agent = 0;
  int contacts = 0;
  for (const uint32_t agents : group_agents) {
    Phase::PollNow();
    const int before = contacts;
    for (const uint32_t end = agent + agents; agent < end; ++agent) {
      const auto [first_port, end_port] = PortsOf(side, agent);
      const int first = contacts;
      if (timed) side.add_first_contact(first);
      if (senders.of_row.empty()) contacts += static_cast<int>(end_port - first_port);
      for (uint32_t port = first_port; port < end_port && !senders.of_row.empty(); ++port) {
        const uint32_t source = side.source().data()[port];
        int& contact = contact_of[senders.of_row[source]];
        if (contact < first) contact = contacts++;
        if (!timed) continue;
        if (contact == side.contact_agent_size()) {
          side.add_contact_agent(senders.numbers[senders.of_row[source]]);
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

void AddFlowDistances(const Problem& problem, const Layout& layout, const Geography& geography,
                      pb::Side& flows) {
  std::vector<double> seconds;
  int port = 0;
  for (const uint32_t flow : layout.flows()) {
    const std::span<const uint32_t> first = problem.route(problem.first_lane(flow));
    flows.add_coordinator_seconds(first.empty() ? 0 : geography.ToCoordinator(first[0]));
    problem.ForEachLane(flow, [&](size_t lane, size_t /*period*/) {
      geography.AlongRoute(problem.route(lane), seconds);
      for (const double distance : seconds) {
        if (flows.port_contact(port++) == SizeOf(flows.contact_seconds())) {
          flows.add_contact_seconds(distance);
        }
      }
    });
  }
}

void AddLinkDistances(const Layout& layout, const Geography& geography,
                      std::span<const double> seconds, pb::Side& links) {
  for (const uint32_t link : layout.links()) {
    links.add_coordinator_seconds(geography.ToCoordinator(link));
  }
  for (int port = 0; port < links.source_size(); ++port) {
    if (links.port_contact(port) == SizeOf(links.contact_seconds())) {
      links.add_contact_seconds(seconds[port]);
    }
  }
}

void AddData(const Problem& problem, const Layout& layout, const Solution* warm, pb::Shard& shard) {
  shard.mutable_capacities()->Reserve(static_cast<int>(problem.own_link_lanes().size()));
  for (const uint32_t link : layout.links()) {
    for (size_t t = 0; t < problem.periods(); ++t) shard.add_capacities(problem.capacity(link, t));
  }
  if (warm != nullptr) AddWarmStart(problem, layout, *warm, shard);
}

}  // namespace numsim
