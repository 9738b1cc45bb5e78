// The order of a run's agents and their groups. It depends on the problem alone, and fixes the
// order of every sum, so that no result depends on threads or workers. It holds for all solves of
// the run, so an agent keeps its number whatever they do to the problem.
#pragma once

#include <cstdint>
#include <span>
#include <vector>

#include "numsim/engine/partition/numbering.h"
#include "numsim/engine/slices/parts.h"

namespace numsim {

// It has all groups, but only the agents of this process.
class Layout {
 public:
  // All processes call it together. `classes` is from FindClasses, or empty for no hubs. The
  // problem must outlive the layout.
  Layout(const Problem& problem, const Parts& parts_of_flows, const Ragged<uint32_t>& classes,
         const Transport& transport);
  // For the problem of the priority of that rank, which has these flows. The others' groups are
  // idle. `whole` must outlive it.
  Layout(const Layout& whole, size_t rank, std::span<const uint32_t> flows);

  // Their lanes are those of one period.
  const Groups& groups() const { return groups_; }
  const OwnAgents& own() const { return own_; }
  // By flow agent that is not idle: the problem's flow, or a hub's first member.
  std::span<const uint32_t> flows() const { return flows_; }
  size_t PositionOf(size_t flow_agent) const {
    return positions_.empty() ? flow_agent : positions_[flow_agent];
  }
  // By link agent: the problem's link.
  std::span<const uint32_t> links() const { return whole().links_; }

  // The problem's flows that a flow agent stands for. With more than one, it is a hub.
  std::span<const uint32_t> members(size_t flow_agent) const {
    return members_.size() == 0 ? flows().subspan(flow_agent, 1) : members_[flow_agent];
  }
  // Of the whole run.
  int64_t hubs() const { return whole().hubs_; }
  // By position.
  Names AgentNames() const;

 private:
  const Layout& whole() const { return whole_ != nullptr ? *whole_ : *this; }

  const Problem* problem_ = nullptr;
  const Layout* whole_ = nullptr;
  std::vector<uint32_t> flows_;
  std::vector<uint32_t> positions_;
  std::vector<uint32_t> links_;
  Ragged<uint32_t> members_;
  Groups groups_;
  OwnAgents own_{{}, 0};
  int64_t hubs_ = 0;
};

}  // namespace numsim
