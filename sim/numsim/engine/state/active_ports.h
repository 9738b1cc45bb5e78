// The ports that are in use. Asynchronous agents are wired with every path that rerouting will give
// them, and a port lies dormant while its flow takes another path.
#pragma once

#include <array>
#include <cstdint>
#include <vector>

#include "numsim/engine/state/worker_state.h"

namespace numsim {

// Those of one role. A *place* is a position in the list of active ports. No array ever moves.
struct ActivePorts {
  static constexpr uint32_t kDormant = UINT32_MAX;

  std::vector<uint32_t> first_place;  // By lane, and one more.
  std::vector<uint32_t> port;         // By place.
  std::vector<uint32_t> source;       // By place, as in pb::Side.
  std::vector<uint32_t> place;        // By port, or kDormant.
  std::vector<uint32_t> per_contact;  // How many of the contact's ports are active.
};

using ActiveWiring = std::array<ActivePorts, 2>;  // By role.

// With every port active.
ActiveWiring WireAll(const WorkerState& worker);
void Reroute(const WorkerState& worker, const pb::Change& change, ActiveWiring& wiring);

}  // namespace numsim
