#include "numsim/engine/state/active_ports.h"

#include <algorithm>

#include "absl/container/flat_hash_map.h"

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

void Reroute(const WorkerState& worker, const pb::Change& change, ActiveWiring& wiring) {
  if (change.rerouted().empty()) return;
  absl::flat_hash_map<uint32_t, const std::string*> in_use;
  for (int i = 0; i < change.rerouted_size(); ++i) {
    in_use[change.rerouted(i)] = &change.ports_in_use(i);
  }
  for (const Role role : {kFlows, kLinks}) {
    const pb::Side& side = worker.side(role);
    for (const Group& group : worker.groups[role]) {
      for (uint32_t agent = group.begin; agent < group.end; ++agent) {
        const auto [first, end] = PortsOf(side, agent);
        for (uint32_t port = first; port < end; ++port) {
          const auto flow =
              in_use.find(role == kFlows ? group.NumberOf(agent) : PeerOf(side, port));
          if (flow == in_use.end()) continue;
          const uint32_t of_flow = role == kFlows ? port - first : side.peer_port().data()[port];
          const bool used = of_flow < flow->second->size() && (*flow->second)[of_flow] != 0;
          wiring[role].place[port] = used ? 0 : ActivePorts::kDormant;
        }
      }
    }
    ListActive(side, wiring[role]);
  }
}

}  // namespace numsim
