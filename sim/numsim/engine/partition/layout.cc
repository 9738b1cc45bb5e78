#include "numsim/engine/partition/layout.h"

#include <algorithm>
#include <array>
#include <numeric>

#include "numsim/base/phase.h"
#include "numsim/base/text.h"

namespace numsim {
namespace {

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

// Within a group, agents go by their number of ports, which lets the processor predict the length
// of their loops.
void SortByPorts(std::span<uint32_t> group, std::span<const uint32_t> ports) {
  Phase::PollNow();
  uint32_t most = 0;
  for (const uint32_t agent : group) most = std::max(most, ports[agent]);
  if (most > group.size()) {
    return static_cast<void>(
        std::ranges::stable_sort(group, {}, [&](uint32_t agent) { return ports[agent]; }));
  }
  const auto by_ports = Ragged<uint32_t>::Bucket(most + 1, [&](const auto& emit) {
    for (const uint32_t agent : group) emit(ports[agent], agent);
  });
  std::copy_n(by_ports[0].data(), group.size(), group.begin());
}

template <typename LanesOf>
void Cut(std::vector<uint32_t>& order, const std::vector<uint32_t>& ports, const LanesOf& lanes,
         bool links, Groups& groups) {
  uint64_t total = 0;
  for (const uint32_t agent : order) total += WeightOf(ports[agent], lanes(agent));
  const GroupCuts cuts(total);
  uint64_t weight = 0;
  for (size_t begin = 0, end = 0; begin < order.size(); begin = end) {
    pb::Group& group = *groups.Add();
    group.set_links(links);
    for (const size_t part = cuts.PartAfter(weight);
         end < order.size() && cuts.PartAfter(weight) == part; ++end) {
      weight += WeightOf(ports[order[end]], lanes(order[end]));
      group.set_lanes(group.lanes() + lanes(order[end]));
    }
    group.set_agents(end - begin);
    SortByPorts(std::span(order).subspan(begin, end - begin), ports);
  }
}

std::vector<uint32_t> PortsOfFlows(const Problem& problem) {
  std::vector<uint32_t> ports(problem.flows());
  for (size_t flow = 0; flow < ports.size(); ++flow) ports[flow] = PortsOfFlow(problem, flow);
  return ports;
}

std::vector<uint32_t> InOrder(const IndexRange& range) {
  std::vector<uint32_t> numbers(range.size());
  std::iota(numbers.begin(), numbers.end(), range.begin);
  return numbers;
}

// In the order in which the flows first meet them.
std::vector<uint32_t> LinksAsMet(const Problem& problem, std::span<const uint32_t> flows) {
  std::vector<uint32_t> links;
  std::vector<bool> met(problem.links());
  const auto meet = [&](uint32_t link) {
    if (!met[link]) links.push_back(link);
    met[link] = true;
  };
  for (const uint32_t flow : flows) ForEachLink(problem, flow, meet);
  for (uint32_t link = 0; link < problem.links(); ++link) meet(link);
  return links;
}

}  // namespace

GroupCuts::GroupCuts(uint64_t total_weight)
    : total_(std::max<uint64_t>(total_weight, 1)),
      parts_(std::min(total_ / kLightestGroup + 1,
                      std::max(kGroupsPerRole, total_ / kHeaviestGroup / 2 * 2))) {}

Layout::Layout(const Problem& slice, Groups groups, uint32_t rank,
               std::span<const uint32_t> link_ports)
    : flows_(InOrder({0, slice.flows()})),
      links_(InOrder(slice.own_links())),
      groups_(std::move(groups)) {
  const std::vector<uint32_t> flow_ports = PortsOfFlows(slice);
  std::array<std::span<uint32_t>, 2> rest = {flows_, links_};
  for (const pb::Group& group : groups_) {
    if (group.rank() != rank) continue;
    std::span<uint32_t>& own = rest[group.links() ? 1 : 0];
    SortByPorts(own.first(group.agents()), group.links() ? link_ports : flow_ports);
    own = own.subspan(group.agents());
  }
}

Layout::Layout(const Problem& problem, const Ragged<uint32_t>& classes, bool search) {
  const Phase phase("ordering the agents");
  std::vector<uint32_t> class_of(classes.size() > 0 ? problem.flows() : 0);
  flows_ = InOrder({0, classes.size() > 0 ? classes.size() : problem.flows()});
  for (size_t i = 0; i < classes.size(); ++i) class_of[flows_[i] = classes[i][0]] = i;
  const bool large = !search && IsLarge(static_cast<double>(problem.flows()),
                                        static_cast<double>(problem.periods()));
  if (!large && problem.hops() <= kMostHopsToSearch) Search(problem, flows_);
  links_ = large ? InOrder({0, problem.links()}) : LinksAsMet(problem, flows_);
  std::vector<uint32_t> link_ports(problem.links());
  for (const uint32_t flow : flows_) {
    ForEachLink(problem, flow, [&](uint32_t link) { ++link_ports[link]; });
  }
  Cut(
      flows_, PortsOfFlows(problem),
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
