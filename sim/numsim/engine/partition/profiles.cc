#include "numsim/engine/partition/profiles.h"

#include <algorithm>

#include "numsim/agent/detail/names.h"
#include "numsim/base/status.h"
#include "numsim/base/text.h"
#include "numsim/model/shortlist.h"

namespace numsim {
namespace {

// By agent: its node, or -1. A flow sits at its source, a link at its start, and on a geographic
// network the coordinator and its relays at network.coordinator.
std::vector<int> NodesOfAgents(const Problem& problem, const Layout& layout,
                               const pb::Network& network) {
  const auto source = [&](uint32_t flow) {
    return problem.place(problem.route(problem.first_lane(flow))[0]).from;
  };
  std::vector<int> nodes;
  for (const uint32_t flow : layout.flows()) nodes.push_back(source(flow));
  for (const uint32_t link : layout.links()) nodes.push_back(problem.place(link).from);
  const auto home = std::ranges::find_if(problem.nodes(), [&](const Node& node) {
    return network.geographic() &&
           (!network.has_coordinator() || node.name == network.coordinator());
  });
  nodes.resize(
      nodes.size() + layout.groups().size() + 1,
      home == problem.nodes().end() ? -1 : static_cast<int>(home - problem.nodes().begin()));
  for (size_t agent = 0; agent < layout.flows().size(); ++agent) {
    const size_t members = layout.members(agent).size();
    if (members > 1) nodes.resize(nodes.size() + members, source(layout.flows()[agent]));
  }
  return nodes;
}

// By node. A name that holds `*` or `?` means that node alone, if there is one.
absl::StatusOr<std::vector<bool>> MatchNodes(std::span<const Node> nodes,
                                             const Patterns& patterns) {
  std::vector<bool> chosen(nodes.size());
  for (const std::string& pattern : patterns) {
    const bool exact = std::ranges::count(nodes, pattern, &Node::name) > 0;
    bool any = false;
    for (size_t node = 0; node < nodes.size(); ++node) {
      if (exact ? nodes[node].name != pattern : !Matches(pattern, nodes[node].name)) continue;
      chosen[node] = any = true;
    }
    if (any) continue;
    return BadInput(
        "network.overrides: no node is named ", Quoted(pattern),
        nodes.empty() ? R"(; the links have no "from" and "to")" : NodeHint(pattern, nodes));
  }
  return chosen;
}

// Among `names`, which of a problem in slices are only some of the agents.
absl::StatusOr<std::vector<uint32_t>> MatchInSlices(const Slice& slice, const Names& names,
                                                    const Patterns& patterns, bool partial) {
  constexpr std::string_view kKey = "network.overrides";
  if (slice.whole()) return MatchAgents(names, patterns, kKey, partial);
  std::vector<uint32_t> agents;
  for (const std::string& pattern : patterns) {
    const absl::StatusOr<std::vector<uint32_t>> own =
        MatchAgents(names, Patterns(&pattern, &pattern + 1), kKey);
    const bool exact = own.ok() && names[own->front()] == pattern;
    if (slice.Any(exact) == exact && own.ok()) {
      agents.insert(agents.end(), own->begin(), own->end());
    }
    if (slice.Any(own.ok())) continue;
    // That of the slice with the nearest suggestion, or else of the first with flows.
    Shortlist errors(1);
    const std::string error(own.status().message());
    errors.Add({{static_cast<double>(NearestAgent(pattern, names).distance()),
                 names[0].starts_with("flow:") ? 0.0 : 1.0},
                error});
    return BadInput(errors.Merged(slice)[0].name);
  }
  return agents;
}

// From a byte for each of a slice's own flows and links, the relays and the coordinator, to one for
// every agent.
void JoinSlices(const Slice& slice, const Layout& layout, std::string& bytes) {
  if (slice.whole() || bytes.empty()) return;
  std::string_view own = bytes;
  std::string all;
  for (const size_t count : {layout.flows().size(), layout.links().size()}) {
    slice.Pass(all, [&] { all += own.substr(0, count); });
    own.remove_prefix(count);
  }
  bytes = all.append(own);
}

bool SetsCompute(const pb::Network& entry) {
  return entry.has_compute() || entry.has_compute_per_message();
}

// An entry with nothing but compute times leaves the channels as they were.
bool SetsChannels(pb::Network entry) {
  if (!SetsCompute(entry)) return true;
  entry.clear_agents();
  entry.clear_nodes();
  entry.clear_compute();
  entry.clear_compute_per_message();
  return entry.ByteSizeLong() > 0;
}

}  // namespace

absl::Status SetProfiles(const Problem& problem, const Layout& layout, pb::SolveSetup& setup) {
  const pb::Network& network = setup.scenario().network();
  if (network.overrides().empty()) return absl::OkStatus();
  const Names names = layout.AgentNames(problem);
  const std::vector<int> node_of = NodesOfAgents(problem, layout, network);
  for (int i = 0; i < network.overrides_size(); ++i) {
    const pb::Network& entry = network.overrides(i);
    NUMSIM_ASSIGN_OR_RETURN(std::vector<uint32_t> agents,
                            MatchInSlices(problem.slice(), names, entry.agents(), setup.partial()));
    NUMSIM_ASSIGN_OR_RETURN(const std::vector<bool> nodes,
                            MatchNodes(problem.nodes(), entry.nodes()));
    for (uint32_t agent = 0; !entry.nodes().empty() && agent < node_of.size(); ++agent) {
      if (node_of[agent] >= 0 && nodes[node_of[agent]]) agents.push_back(agent);
    }
    const auto mark = [&](std::string& profiles) {
      profiles.resize(names.size());
      for (const uint32_t agent : agents) profiles[agent] = static_cast<char>(i + 1);
    };
    if (SetsChannels(entry)) mark(*setup.mutable_channel_profiles());
    if (SetsCompute(entry)) mark(*setup.mutable_compute_profiles());
  }
  JoinSlices(problem.slice(), layout, *setup.mutable_channel_profiles());
  JoinSlices(problem.slice(), layout, *setup.mutable_compute_profiles());
  return absl::OkStatus();
}

}  // namespace numsim
