#include "numsim/engine/partition/layout.h"

#include <algorithm>
#include <numeric>

#include "numsim/base/phase.h"
#include "numsim/base/text.h"

namespace numsim {
namespace {

// A group's weight is its ports, and this much for each lane.
constexpr uint64_t kLaneWeight = 3;
constexpr uint64_t kGroupsPerRole = 16;
constexpr uint64_t kLightestGroup = 32;
constexpr uint64_t kHeaviestGroup = 1 << 16;
// Beyond this, a search of the graph would cost more than it saves.
constexpr size_t kMostHopsToSearch = 2'000'000;

template <typename Visit>
void ForEachLink(const Problem& problem, size_t flow, const Visit& visit) {
  Phase::Poll();
  for (size_t lane = problem.first_lane(flow); lane < problem.first_lane(flow + 1); ++lane) {
    for (const uint32_t link : problem.route(lane)) visit(link);
  }
}

// Puts the flows in breadth-first order, so that neighbours come close together.
void Search(const Problem& problem, std::vector<uint32_t>& flows) {
  const auto users = Ragged<uint32_t>::Bucket(problem.links(), [&](const auto& emit) {
    for (const uint32_t flow : flows) {
      ForEachLink(problem, flow, [&](uint32_t link) { emit(link, flow); });
    }
  });
  std::vector<bool> flow_seen(problem.flows());
  std::vector<bool> link_seen(problem.links());
  std::vector<uint32_t> order;
  const auto reach = [&](uint32_t flow) {
    if (!flow_seen[flow]) order.push_back(flow);
    flow_seen[flow] = true;
  };
  size_t next = 0;
  for (const uint32_t root : flows) {
    for (reach(root); next < order.size(); ++next) {
      ForEachLink(problem, order[next], [&](uint32_t link) {
        if (!link_seen[link]) std::for_each(users[link].begin(), users[link].end(), reach);
        link_seen[link] = true;
      });
    }
  }
  flows = std::move(order);
}

// Cuts `order` into groups of like weight. Within each, agents go by their number of ports, which
// lets the processor predict the length of their loops.
template <typename LanesOf>
void Cut(std::vector<uint32_t>& order, const std::vector<uint32_t>& ports, const LanesOf& lanes,
         bool links, Groups& groups) {
  uint64_t total = 0;
  for (const uint32_t agent : order) total += ports[agent] + kLaneWeight * lanes(agent);
  const uint64_t count = std::min(total / kLightestGroup + 1,
                                  std::max(kGroupsPerRole, total / kHeaviestGroup / 2 * 2));
  std::vector<uint64_t> keys;
  uint64_t weight = 0;
  for (size_t begin = 0, cuts = 1; begin < order.size(); begin += keys.size()) {
    Phase::PollNow();
    pb::Group& group = *groups.Add();
    group.set_links(links);
    keys.clear();
    while (cuts * total <= weight * count) ++cuts;
    while (begin + keys.size() < order.size() && weight * count < cuts * total) {
      const uint32_t agent = order[begin + keys.size()];
      weight += ports[agent] + kLaneWeight * lanes(agent);
      group.set_lanes(group.lanes() + lanes(agent));
      keys.push_back(uint64_t{ports[agent]} << 32 | keys.size());
    }
    group.set_agents(keys.size());
    std::sort(keys.begin(), keys.end());
    for (uint64_t& key : keys) key = order[begin + (key & UINT32_MAX)];
    std::copy(keys.begin(), keys.end(), order.begin() + static_cast<ptrdiff_t>(begin));
  }
}

}  // namespace

Layout::Layout(const Problem& problem, const Ragged<uint32_t>& classes) {
  const Phase phase("ordering the agents");
  std::vector<uint32_t> class_of(classes.size() > 0 ? problem.flows() : 0);
  flows_.resize(classes.size() > 0 ? classes.size() : problem.flows());
  std::iota(flows_.begin(), flows_.end(), 0);
  for (size_t i = 0; i < classes.size(); ++i) class_of[flows_[i] = classes[i][0]] = i;
  if (problem.hops() <= kMostHopsToSearch) Search(problem, flows_);

  // Links come in the order in which the flows first meet them.
  std::vector<uint32_t> flow_ports(problem.flows());
  std::vector<uint32_t> link_ports(problem.links());
  for (const uint32_t flow : flows_) {
    ForEachLink(problem, flow, [&](uint32_t link) {
      ++flow_ports[flow];
      if (link_ports[link]++ == 0) links_.push_back(link);
    });
  }
  for (uint32_t link = 0; link < problem.links(); ++link) {
    if (link_ports[link] == 0) links_.push_back(link);
  }
  Cut(
      flows_, flow_ports,
      [&](uint32_t flow) { return problem.first_lane(flow + 1) - problem.first_lane(flow); }, false,
      groups_);
  Cut(
      links_, link_ports, [&](uint32_t /*link*/) { return problem.periods(); }, true, groups_);

  size_t agent = 0;
  for (pb::Group& group : groups_) {
    for (size_t i = 0; classes.size() > 0 && !group.links() && i < group.agents(); ++i) {
      const std::span<const uint32_t> flows = classes[class_of[flows_[agent++]]];
      members_.Add(flows);
      if (flows.size() == 1) continue;
      group.set_members(group.members() + flows.size());
      ++hubs_;
    }
  }
}

Names Layout::AgentNames(const Problem& problem) const {
  Names names;
  for (size_t agent = 0; agent < flows_.size(); ++agent) {
    names.Add(
        Cat(members(agent).size() > 1 ? "hub:" : "flow:", problem.flow_names()[flows_[agent]]));
  }
  for (const uint32_t link : links_) names.Add(Cat("link:", problem.link_names()[link]));
  for (int group = 1; group <= groups_.size(); ++group) names.Add(Cat("relay:", group));
  names.Add("coordinator");
  for (size_t agent = 0; agent < members_.size(); ++agent) {
    if (members_[agent].size() == 1) continue;
    for (const uint32_t flow : members_[agent]) names.Add(Cat("flow:", problem.flow_names()[flow]));
  }
  return names;
}

}  // namespace numsim
