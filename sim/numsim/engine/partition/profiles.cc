#include "numsim/engine/partition/profiles.h"

#include <algorithm>

#include "numsim/agent/detail/names.h"
#include "numsim/base/status.h"
#include "numsim/base/text.h"

namespace numsim {
namespace {

// By position: the agent's node, or -1. A flow sits at its source, a link at its start, and on a
// geographic network the coordinator and its relays at network.coordinator.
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

// From a byte for each of this process's agents to one for every agent.
void JoinSlices(const Slice& slice, const OwnAgents& own, std::string& bytes) {
  if (bytes.empty()) return;
  std::string all;
  for (const OwnAgents::Kind kind :
       {OwnAgents::kFlowAgents, OwnAgents::kLinkAgents, OwnAgents::kTree, OwnAgents::kMembers}) {
    const std::string part = bytes.substr(own.positions(kind).begin, own.positions(kind).size());
    for (const std::string& of_rank :
         kind == OwnAgents::kTree ? std::vector{part} : slice.Exchange(part)) {
      all += of_rank;
    }
  }
  bytes = std::move(all);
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
  const Patterns& traced = setup.scenario().trace().agents();
  if (network.overrides().empty() && traced.empty()) return absl::OkStatus();
  const Slice& slice = problem.slice();
  const Names names = layout.AgentNames();
  const std::vector<int> node_of = NodesOfAgents(problem, layout, network);
  for (int i = 0; i < network.overrides_size(); ++i) {
    const pb::Network& entry = network.overrides(i);
    NUMSIM_ASSIGN_OR_RETURN(std::vector<uint32_t> agents,
                            MatchAgents(slice, names, entry.agents(), "network.overrides"));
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
  NUMSIM_ASSIGN_OR_RETURN(const std::vector<uint32_t> named,
                          MatchAgents(slice, names, traced, "trace.agents"));
  if (!traced.empty()) setup.mutable_traced()->resize(names.size());
  for (const uint32_t agent : named) (*setup.mutable_traced())[agent] = kNamed;
  for (std::string* bytes : {setup.mutable_channel_profiles(), setup.mutable_compute_profiles(),
                             setup.mutable_traced()}) {
    JoinSlices(slice, layout.own(), *bytes);
  }
  return absl::OkStatus();
}

}  // namespace numsim
