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

class Layout {
 public:
  // `classes` is from FindClasses, or empty for no hubs.
  Layout(const Problem& problem, const Ragged<uint32_t>& classes);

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

  // Every agent's name, by number.
  Names AgentNames(const Problem& problem) const;

 private:
  std::vector<uint32_t> flows_;
  std::vector<uint32_t> links_;
  Ragged<uint32_t> members_;
  Groups groups_;
  int64_t hubs_ = 0;
};

}  // namespace numsim
