#include "numsim/engine/partition/placement.h"

#include <metis.h>

#include <algorithm>
#include <array>
#include <numeric>
#include <optional>
#include <utility>
#include <vector>

#include "numsim/engine/partition/wiring.h"

namespace numsim {
namespace {

// Groups joined by their numbers of ports, in the form that METIS reads.
struct GroupGraph {
  std::vector<idx_t> first_edge = {0};
  std::vector<idx_t> neighbours;
  std::vector<idx_t> ports;
  std::vector<idx_t> weights;  // By group, then by role. The groups of a role weigh about the same.
};

GroupGraph GraphOf(const pb::Shard& whole, const Groups& groups) {
  std::array<std::vector<uint32_t>, 2> group_of;  // By role and lane.
  for (int g = 0; g < groups.size(); ++g) {
    std::vector<uint32_t>& lanes = group_of[groups[g].links() ? 1 : 0];
    lanes.resize(lanes.size() + groups[g].lanes(), g);
  }
  GroupGraph graph;
  const Numbering numbering(groups);
  std::vector<idx_t> ports(groups.size());
  for (int g = 0; g < groups.size(); ++g) {
    const bool links = groups[g].links();
    const pb::Side& side = links ? whole.links() : whole.flows();
    const uint32_t* first_port = side.first_port().data() + numbering.first_address[g];
    for (uint32_t port = first_port[0]; port < first_port[groups[g].lanes()]; ++port) {
      ++ports[group_of[links ? 0 : 1][side.source().data()[port]]];
    }
    for (int other = 0; other < groups.size(); ++other) {
      if (ports[other] == 0) continue;
      graph.neighbours.push_back(other);
      graph.ports.push_back(std::exchange(ports[other], 0));
    }
    graph.first_edge.push_back(static_cast<idx_t>(graph.neighbours.size()));
    graph.weights.insert(graph.weights.end(), {links ? 0 : 1, links ? 1 : 0});
  }
  return graph;
}

// Each role in runs of neighbouring groups, which the layout has already put close together.
std::vector<idx_t> Slices(const Groups& groups, int workers) {
  const int64_t links =
      std::count_if(groups.begin(), groups.end(), [](const pb::Group& g) { return g.links(); });
  const int64_t flows = groups.size() - links;
  std::vector<idx_t> parts;
  for (const int64_t count : {flows, links}) {
    for (int64_t g = 0; g < count; ++g) parts.push_back(static_cast<idx_t>(g * workers / count));
  }
  return parts;
}

std::optional<std::vector<idx_t>> Partition(GroupGraph& graph, idx_t workers) {
  auto groups = static_cast<idx_t>(graph.weights.size() / 2);
  if (groups < 4 * workers) return std::nullopt;
  idx_t roles = 2;
  idx_t cut = 0;
  std::vector<idx_t> parts(groups);
  std::vector<idx_t> scaled = graph.ports;  // METIS adds these up in 32 bits.
  int64_t total = 0;
  for (const idx_t ports : scaled) total += ports;
  for (idx_t& ports : scaled) ports = static_cast<idx_t>((ports - 1) / (1 + (total >> 28)) + 1);
  const int outcome = METIS_PartGraphRecursive(
      &groups, &roles, graph.first_edge.data(), graph.neighbours.data(), graph.weights.data(),
      nullptr, scaled.data(), &workers, nullptr, nullptr, nullptr, &cut, parts.data());
  return outcome == METIS_OK ? std::optional(parts) : std::nullopt;
}

double CrossingShare(const GroupGraph& graph, const std::vector<idx_t>& parts) {
  double crossing = 0;
  double total = 0;
  for (size_t g = 0; g < parts.size(); ++g) {
    for (idx_t edge = graph.first_edge[g]; edge < graph.first_edge[g + 1]; ++edge) {
      total += graph.ports[edge];
      if (parts[graph.neighbours[edge]] != parts[g]) crossing += graph.ports[edge];
    }
  }
  return total > 0 ? crossing / total : 0;
}

// A round lasts as long as the fullest worker's flows, and then the fullest worker's links.
double RoundLength(const GroupGraph& graph, const std::vector<idx_t>& parts, int workers) {
  double length = 0;
  for (const size_t role : {0, 1}) {
    std::vector<double> loads(workers);
    for (size_t g = 0; g < parts.size(); ++g) loads[parts[g]] += graph.weights[2 * g + role];
    length += *std::max_element(loads.begin(), loads.end());
  }
  return length;
}

}  // namespace

double Place(const pb::Shard& whole, int first_rank, int workers, Groups& groups) {
  std::vector<idx_t> parts = Slices(groups, workers);
  double share = 0;
  if (workers > 1) {
    GroupGraph graph = GraphOf(whole, groups);
    const auto cost = [&](const std::vector<idx_t>& choice) {
      return RoundLength(graph, choice, workers) * (1 + CrossingShare(graph, choice));
    };
    if (const auto cut = Partition(graph, workers); cut && cost(*cut) < cost(parts)) parts = *cut;
    share = CrossingShare(graph, parts);
  }
  for (int g = 0; g < groups.size(); ++g) groups[g].set_rank(first_rank + parts[g]);
  return share;
}

std::vector<int> WorkersOf(const pb::Roster& roster, int workers) {
  Groups groups;
  const auto flows = static_cast<size_t>(roster.lanes_size());
  size_t agents = 0;
  size_t members = 0;
  for (int g = 0; g < std::min(roster.group_agents_size(), roster.group_members_size()); ++g) {
    pb::Group& group = *groups.Add();
    group.set_links(agents >= flows);
    group.set_agents(roster.group_agents(g));
    group.set_members(roster.group_members(g));
    const uint32_t* lanes = roster.lanes().data() + std::min(agents, flows);
    agents += group.agents();
    members += group.members();
    if (!group.links() && agents > flows) return {};
    group.set_lanes(group.links() ? group.agents() * roster.periods()
                                  : std::accumulate(lanes, lanes + group.agents(), 0U));
  }
  const auto is_link = [&](uint32_t agent) { return agent >= flows && agent < agents; };
  if (agents + groups.size() + 1 + members != static_cast<size_t>(roster.name_sizes_size()) ||
      !std::ranges::all_of(roster.links(), is_link)) {
    return {};
  }
  Place(WiringOf(roster, agents - flows), 1, workers, groups);
  std::vector<int> ranks;
  const auto add = [&](const auto& count) {
    for (const pb::Group& group : groups) {
      ranks.resize(ranks.size() + count(group), static_cast<int>(group.rank()));
    }
  };
  add([](const pb::Group& group) { return group.agents(); });
  add([](const pb::Group& /*relay*/) { return 1; });
  ranks.push_back(0);
  add([](const pb::Group& group) { return group.members(); });
  return ranks;
}

}  // namespace numsim
