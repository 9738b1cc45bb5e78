#include "numsim/engine/partition/layout.h"

#include <algorithm>
#include <numeric>

#include "numsim/base/phase.h"
#include "numsim/base/text.h"
#include "numsim/model/priorities.h"

namespace numsim {
namespace {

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

// One group, as the processes tell each other of it.
struct GroupSize {
  uint32_t rank, part, priority, agents, lanes, members, hubs;
};

// Orders the agents by part, priority and ports, and returns this process's groups.
template <typename PartOf, typename PriorityOf>
std::vector<GroupSize> FormGroups(std::span<uint32_t> agents, std::span<const uint32_t> ports,
                                  const PartOf& part_of, const PriorityOf& priority_of, int rank) {
  const auto key = [&](uint32_t agent) {
    return std::pair<uint32_t, uint32_t>(part_of(agent), priority_of(agent));
  };
  if (!std::ranges::is_sorted(agents, {}, key)) std::ranges::stable_sort(agents, {}, key);
  std::vector<GroupSize> groups;
  while (!agents.empty()) {
    const auto [part, priority] = key(agents[0]);
    const auto size = static_cast<uint32_t>(
        std::ranges::upper_bound(agents, key(agents[0]), {}, key) - agents.begin());
    SortByPorts(agents.first(size), ports);
    groups.push_back({static_cast<uint32_t>(rank), part, priority, size, size});
    agents = agents.subspan(size);
  }
  return groups;
}

void AddGroups(std::span<const GroupSize> sizes, bool links, size_t parts, Groups& groups) {
  for (const GroupSize& size : sizes) {
    pb::Group& group = *groups.Add();
    group.set_links(links);
    group.set_rank(size.rank);
    group.set_part(size.part);
    group.set_parts(parts);
    group.set_priority(size.priority);
    group.set_agents(size.agents);
    group.set_lanes(size.lanes);
    group.set_members(size.members);
  }
}

}  // namespace

Layout::Layout(const Problem& problem, const Parts& parts_of_flows, const Ragged<uint32_t>& classes,
               const Transport& transport)
    : problem_(&problem), flows_(classes.size() > 0 ? classes.size() : problem.flows()) {
  const Phase phase("ordering the agents");
  const Slice& slice = problem.slice();
  std::vector<uint32_t> flow_ports(problem.flows());
  std::vector<uint32_t> link_ports(problem.links());
  for (size_t flow = 0; flow < problem.flows(); ++flow) {
    flow_ports[flow] = PortsOfFlow(problem, flow);
  }
  ForEachPortThatWeighs(slice, problem, [&](uint32_t link) { ++link_ports[link]; });
  slice.AddUp(link_ports);

  std::iota(flows_.begin(), flows_.end(), 0);
  std::vector<uint32_t> class_of(classes.size() > 0 ? problem.flows() : 0);
  for (size_t i = 0; i < classes.size(); ++i) class_of[flows_[i] = classes[i][0]] = i;
  std::vector<GroupSize> sizes = FormGroups(
      flows_, flow_ports, [&](uint32_t flow) { return parts_of_flows.of_agents[flow]; },
      [&](uint32_t flow) { return problem.prioritised() ? RankOfPriority(problem, flow) : 0; },
      transport.rank());
  const uint32_t* flow = flows_.data();
  for (GroupSize& size : sizes) {
    for (const uint32_t* end = flow + size.agents; flow != end; ++flow) {
      if (problem.traits().multipath) size.lanes += problem.terms(*flow).paths - 1;
      if (classes.size() == 0) continue;
      const std::span<const uint32_t> members = classes[class_of[*flow]];
      members_.Add(members);
      size.members += members.size() > 1 ? members.size() : 0;
      size.hubs += members.size() > 1 ? 1 : 0;
    }
  }
  sizes = slice.Joined(std::move(sizes));
  for (const GroupSize& size : sizes) hubs_ += size.hubs;
  AddGroups(sizes, false, parts_of_flows.count, groups_);

  const IndexRange own = problem.own_links();
  const Parts parts =
      CutLinks(slice, std::span(link_ports).subspan(own.begin, own.size()), problem.periods());
  links_.resize(own.size());
  std::iota(links_.begin(), links_.end(), own.begin);
  AddGroups(
      slice.Joined(FormGroups(
          links_, link_ports, [&](uint32_t link) { return parts.of_agents[link - own.begin]; },
          [](uint32_t /*link*/) { return 0; }, transport.rank())),
      true, parts.count, groups_);
  own_ = OwnAgents(groups_, transport.rank());
}

Layout::Layout(const Layout& whole, size_t rank, std::span<const uint32_t> flows)
    : whole_(&whole), groups_(whole.groups_), own_(whole.own_) {
  for (pb::Group& group : groups_) {
    if (group.links() || group.priority() == rank) continue;
    group.set_idle(true);
    group.set_lanes(0);
  }
  std::vector<uint32_t> members;
  for (size_t agent = 0; agent < whole.flows_.size(); ++agent) {
    if (RankOfPriority(*whole.problem_, whole.flows_[agent]) != rank) continue;
    members.clear();
    for (const uint32_t flow : whole.members(agent)) {
      members.push_back(std::ranges::lower_bound(flows, flow) - flows.begin());
    }
    flows_.push_back(members[0]);
    positions_.push_back(agent);
    if (whole.members_.size() > 0) members_.Add(members);
  }
}

Names Layout::AgentNames() const {
  if (whole_ != nullptr) return whole_->AgentNames();
  const Names& flows = problem_->flow_names();
  Names names;
  for (size_t agent = 0; agent < flows_.size(); ++agent) {
    names.Add(Cat(members(agent).size() > 1 ? "hub:" : "flow:", flows[flows_[agent]]));
  }
  for (const uint32_t link : links_) names.Add(Cat("link:", problem_->link_names()[link]));
  for (int group = 1; group <= groups_.size(); ++group) names.Add(Cat("relay:", group));
  names.Add("coordinator");
  for (size_t agent = 0; agent < members_.size(); ++agent) {
    if (members_[agent].size() == 1) continue;
    for (const uint32_t flow : members_[agent]) names.Add(Cat("flow:", flows[flow]));
  }
  return names;
}

}  // namespace numsim
