// The numbers of a solve's agents: flows and hubs, links, one relay per group, the coordinator, and
// the hubs' members.
#pragma once

#include <array>
#include <cstdint>
#include <utility>
#include <vector>

#include "numsim/control.pb.h"

namespace numsim {

using Groups = google::protobuf::RepeatedPtrField<pb::Group>;
using Indices = google::protobuf::RepeatedField<uint32_t>;

// The first of the agent's ports, and their end.
inline std::pair<uint32_t, uint32_t> PortsOf(const pb::Side& side, uint32_t agent) {
  const uint32_t* first_lane = side.first_lane().data() + agent;
  return {side.first_port().data()[first_lane[0]], side.first_port().data()[first_lane[1]]};
}

// The number of the agent that the port leads to, on a side that lists its contacts.
inline uint32_t PeerOf(const pb::Side& side, uint32_t port) {
  return side.contact_agent().data()[side.port_contact().data()[port]];
}

struct Numbering {
  explicit Numbering(const Groups& groups) {
    for (const pb::Group& group : groups) {
      first_agent.push_back(flows + links);
      first_address.push_back(lanes[group.links() ? 1 : 0]);
      (group.links() ? links : flows) += group.agents();
      lanes[group.links() ? 1 : 0] += group.lanes();
    }
    coordinator = flows + links + groups.size();
    agents = coordinator + 1;
    for (const pb::Group& group : groups) {
      first_member.push_back(agents);
      agents += group.members();
    }
  }

  uint32_t relay(uint32_t group) const { return flows + links + group; }

  uint32_t flows = 0;
  uint32_t links = 0;
  uint32_t coordinator = 0;
  uint32_t agents = 0;
  std::array<uint32_t, 2> lanes = {};  // By role.
  // By group. An address is the number of a lane within its role.
  std::vector<uint32_t> first_agent;
  std::vector<uint32_t> first_address;
  std::vector<uint32_t> first_member;
};

}  // namespace numsim
