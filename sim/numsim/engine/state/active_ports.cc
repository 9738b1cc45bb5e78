#include "numsim/engine/state/active_ports.h"

#include <algorithm>

namespace numsim {
namespace {

// Brings the rest up to date with which entries of `place` are dormant.
void ListActive(const pb::Side& side, ActivePorts& active) {
  std::ranges::fill(active.per_contact, 0);
  const std::span<const uint32_t> first_port = SpanOf(side.first_port());
  uint32_t next = 0;
  for (size_t lane = 0; lane + 1 < first_port.size(); ++lane) {
    for (uint32_t port = first_port[lane]; port < first_port[lane + 1]; ++port) {
      if (active.place[port] == ActivePorts::kDormant) continue;
      ++active.per_contact[side.port_contact().data()[port]];
      active.source[next] = side.source().data()[port];
      active.port[next] = port;
      active.place[port] = next++;
    }
    active.first_place[lane + 1] = next;
  }
}

// Calls visit(role, port, its flow's number, which of the flow's ports it is or leads to).
template <typename Visit>
void ForEachPort(const WorkerState& worker, const Visit& visit) {
  for (const Role role : {kFlows, kLinks}) {
    const pb::Side& side = worker.side(role);
    for (const Group& group : worker.groups[role]) {
      for (uint32_t agent = group.begin; agent < group.end; ++agent) {
        const auto [first, end] = PortsOf(side, agent);
        for (uint32_t port = first; port < end; ++port) {
          role == kFlows ? visit(role, port, group.NumberOf(agent), port - first)
                         : visit(role, port, PeerOf(side, port), side.peer_port().data()[port]);
        }
      }
    }
  }
}

}  // namespace

ActiveWiring WireAll(const WorkerState& worker) {
  ActiveWiring wiring;
  for (const Role role : {kFlows, kLinks}) {
    const pb::Side& side = worker.side(role);
    const std::vector<uint32_t> by_port(side.source_size());
    wiring[role] = {std::vector<uint32_t>(side.first_port_size()), by_port, by_port, by_port,
                    std::vector<uint32_t>(side.contact_agent_size())};
    ListActive(side, wiring[role]);
  }
  return wiring;
}

void CopyCarrying(const WorkerState& worker, const ActiveWiring& from, ActiveWiring& to) {
  for (const Role role : {kFlows, kLinks}) {
    for (uint32_t port = 0; port < from[role].place.size(); ++port) {
      to[role].place[port] =
          from[role].Carries(worker.side(role), port) ? 0 : ActivePorts::kDormant;
    }
    ListActive(worker.side(role), to[role]);
  }
}

PortSwitch::PortSwitch(const WorkerState& worker, ActiveWiring& wiring)
    : worker_(worker), wiring_(wiring) {
  if (worker.setup.changes().empty()) return;
  for (const uint32_t flow : worker.setup.changes(0).left()) waiting_.try_emplace(flow);
  ForEachPort(worker, [&](Role role, uint32_t port, uint32_t flow, uint32_t /*of_flow*/) {
    const auto found = waiting_.find(flow);
    if (found != waiting_.end()) found->second.emplace_back(role, port);
  });
  Reroute(worker.setup.changes(0));
}

void PortSwitch::Apply(const pb::Change& change) {
  if (!change.rerouted().empty()) Reroute(change);
  for (const uint32_t flow : change.joined()) {
    const auto joined = waiting_.extract(flow);
    if (joined.empty()) continue;
    for (const auto& [role, port] : joined.mapped()) {
      if (wiring_[role].place[port] == ActivePorts::kDormant) continue;
      ++wiring_[role].per_contact[worker_.side(role).port_contact().data()[port]];
    }
  }
}

void PortSwitch::Reroute(const pb::Change& change) {
  absl::flat_hash_map<uint32_t, const std::string*> in_use;
  for (int i = 0; i < change.rerouted_size(); ++i) {
    in_use[change.rerouted(i)] = &change.ports_in_use(i);
  }
  ForEachPort(worker_, [&](Role role, uint32_t port, uint32_t flow, uint32_t of_flow) {
    const auto found = in_use.find(flow);
    if (found == in_use.end()) return;
    const bool used = of_flow < found->second->size() && (*found->second)[of_flow] != 0;
    wiring_[role].place[port] = used ? 0 : ActivePorts::kDormant;
  });
  for (const Role role : {kFlows, kLinks}) ListActive(worker_.side(role), wiring_[role]);
  for (const auto& [flow, ports] : waiting_) {
    for (const auto& [role, port] : ports) {
      wiring_[role].per_contact[worker_.side(role).port_contact().data()[port]] = 0;
    }
  }
}

}  // namespace numsim
