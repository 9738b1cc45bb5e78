// The ports that are in use. Asynchronous agents are wired with every path that rerouting will give
// them, and a port lies dormant while its flow takes another path.
//
// The ports of a flow that has not joined are *closed*, at both ends. They keep their places, so
// that a join costs no more than the flow's own ports, but they carry nothing and so stay silent.
#pragma once

#include <array>
#include <cstdint>
#include <utility>
#include <vector>

#include "absl/container/flat_hash_map.h"
#include "numsim/engine/state/worker_state.h"

namespace numsim {

// Those of one role. A *place* is a position in the list of active ports. No array ever moves.
struct ActivePorts {
  static constexpr uint32_t kDormant = UINT32_MAX;

  // Whether messages pass: it is neither dormant nor closed.
  bool Carries(const pb::Side& side, uint32_t of_port) const {
    return place[of_port] != kDormant && per_contact[side.port_contact().data()[of_port]] > 0;
  }

  std::vector<uint32_t> first_place;  // By lane, and one more.
  std::vector<uint32_t> port;         // By place.
  std::vector<uint32_t> source;       // By place, as in pb::Side.
  std::vector<uint32_t> place;        // By port, or kDormant.
  std::vector<uint32_t> per_contact;  // How many of the contact's ports carry messages.
};

using ActiveWiring = std::array<ActivePorts, 2>;  // By role.

// With every port active.
ActiveWiring WireAll(const WorkerState& worker);
// Copies a wiring, in which the closed ports become dormant.
void CopyCarrying(const WorkerState& worker, const ActiveWiring& from, ActiveWiring& to);

// Keeps a wiring up to date with the solve's changes.
class PortSwitch {
 public:
  // The first change holds no event, but the first paths, and the flows that are yet to join.
  PortSwitch(const WorkerState& worker, ActiveWiring& wiring);

  void Apply(const pb::Change& change);

 private:
  // Lists all ports again, and closes those of the waiting flows.
  void Reroute(const pb::Change& change);

  const WorkerState& worker_;
  ActiveWiring& wiring_;
  // By the number of a flow that has not joined: this process's ports at either end, with their
  // roles.
  absl::flat_hash_map<uint32_t, std::vector<std::pair<Role, uint32_t>>> waiting_;
};

}  // namespace numsim
