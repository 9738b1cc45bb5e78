// The numbers of a run's agents: flows and hubs, links, one relay per group, the coordinator, and
// the hubs' members.
#pragma once

#include <algorithm>
#include <array>
#include <cstdint>
#include <utility>
#include <vector>

#include "numsim/control.pb.h"
#include "numsim/model/slice.h"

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
  // Of a flow, a hub or a link.
  uint32_t GroupOf(uint32_t agent) const {
    return std::ranges::upper_bound(first_agent, agent) - first_agent.begin() - 1;
  }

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

// The agents that one process knows: its flows and hubs, its links, all relays with the
// coordinator, and its hubs' members. An agent's *position* is its place among those.
class OwnAgents {
 public:
  enum Kind { kFlowAgents, kLinkAgents, kTree, kMembers };

  OwnAgents(const Groups& groups, int rank) {
    const Numbering numbering(groups);
    const auto include = [&](Kind kind, size_t first, size_t count) {
      ranges_[kind] = {ranges_[kind].size() > 0 ? ranges_[kind].begin : first, first + count};
    };
    for (int g = 0; g < groups.size(); ++g) {
      if (std::cmp_not_equal(groups[g].rank(), rank)) continue;
      include(groups[g].links() ? kLinkAgents : kFlowAgents, numbering.first_agent[g],
              groups[g].agents());
      if (!groups[g].links()) include(kMembers, numbering.first_member[g], groups[g].members());
    }
    include(kTree, numbering.relay(0), groups.size() + 1);
    for (size_t kind = 0; kind < ranges_.size(); ++kind) {
      first_positions_[kind + 1] = first_positions_[kind] + ranges_[kind].size();
    }
  }

  size_t size() const { return first_positions_.back(); }
  IndexRange numbers(Kind kind) const { return ranges_[kind]; }
  IndexRange positions(Kind kind) const {
    return {first_positions_[kind], first_positions_[kind + 1]};
  }

  // size() for another process's agent.
  size_t PositionOf(uint32_t number) const {
    for (size_t kind = 0; kind < ranges_.size(); ++kind) {
      if (ranges_[kind].contains(number)) {
        return first_positions_[kind] + number - ranges_[kind].begin;
      }
    }
    return size();
  }
  uint32_t NumberAt(size_t position) const {
    size_t kind = 0;
    while (position >= first_positions_[kind + 1]) ++kind;
    return ranges_[kind].begin + position - first_positions_[kind];
  }

 private:
  std::array<IndexRange, 4> ranges_;
  std::array<size_t, 5> first_positions_ = {};
};

}  // namespace numsim
