// The order of the agents and their groups. It depends on the problem alone, and fixes the order of
// every sum, so that no result depends on threads or workers.
#pragma once

#include <cstdint>
#include <span>
#include <string>
#include <vector>

#include "numsim/engine/partition/numbering.h"
#include "numsim/model/problem.h"

namespace numsim {

// Agents are cut into groups of like weight, in their order. One's weight is its ports, and a
// little for each lane.
inline uint64_t WeightOf(uint64_t ports, uint64_t lanes) { return ports + 3 * lanes; }

class GroupCuts {
 public:
  // Of all agents of the role.
  explicit GroupCuts(uint64_t total_weight);

  // A part in which no agent starts, because of a heavy one before it, makes no group.
  size_t parts() const { return parts_; }
  // Of the agent that comes after this much weight.
  size_t PartAfter(uint64_t weight) const { return weight * parts_ / total_; }

 private:
  uint64_t total_;
  uint64_t parts_;
};

inline uint32_t PortsOfFlow(const Problem& problem, size_t flow) {
  const std::span<const uint32_t> last = problem.route(problem.first_lane(flow + 1) - 1);
  return last.data() + last.size() - problem.route(problem.first_lane(flow)).data();
}

class Layout {
 public:
  // `classes` is from FindClasses, or empty for no hubs. `search` is algorithm.search_order.
  Layout(const Problem& problem, const Ragged<uint32_t>& classes, bool search = false);
  // Of a slice that holds the agents of those `groups` which have its rank. It has them all, but
  // only its own agents. `link_ports` is by link of the slice.
  Layout(const Problem& slice, Groups groups, uint32_t rank, std::span<const uint32_t> link_ports);

  const Groups& groups() const { return groups_; }
  // By flow agent: the problem's flow, or a hub's first member.
  std::span<const uint32_t> flows() const { return flows_; }
  // By link agent: the problem's link.
  std::span<const uint32_t> links() const { return links_; }

  // The problem's flows that a flow agent stands for. With more than one, it is a hub.
  std::span<const uint32_t> members(size_t flow_agent) const {
    return members_.size() == 0 ? flows().subspan(flow_agent, 1) : members_[flow_agent];
  }
  int64_t hubs() const { return hubs_; }

  // Every agent's name, by number. A slice has only its own flows and links.
  Names AgentNames(const Problem& problem) const;

 private:
  std::vector<uint32_t> flows_;
  std::vector<uint32_t> links_;
  Ragged<uint32_t> members_;
  Groups groups_;
  int64_t hubs_ = 0;
};

}  // namespace numsim
