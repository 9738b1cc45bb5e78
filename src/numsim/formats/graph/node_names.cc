#include "numsim/formats/graph/node_names.h"

#include <algorithm>
#include <cmath>

#include "numsim/base/phase.h"
#include "numsim/formats/io/unicode.h"
#include "numsim/formats/syntax/units.h"

namespace numsim {
namespace {

constexpr uint32_t kSeveral = UINT32_MAX;

std::optional<std::string> WholeNumber(std::string_view name) {
  if (!IsBareNumber(name)) return std::nullopt;
  const double value = *ParseQuantity(name, pb::Rule::NONE);
  if (value != std::trunc(value) || std::abs(value) >= 1e15) return std::nullopt;
  return Number(value);
}

// What lookalikes share.
std::string Folded(std::string_view name) { return WholeNumber(name).value_or(Caseless(name)); }

}  // namespace

std::string WithoutFraction(std::string_view name) {
  const bool fraction = name.find('.') != std::string_view::npos;
  return (fraction ? WholeNumber(name) : std::nullopt).value_or(std::string(name));
}

void WarnOfLookalikes(const std::string& place, std::span<const Node> nodes, Warnings& warnings) {
  constexpr int kMostPairs = 10;
  absl::flat_hash_map<std::string, const Node*> first;
  std::string pairs;
  int count = 0;
  for (const Node& node : nodes) {
    const auto [entry, fresh] = first.try_emplace(Folded(node.name), &node);
    if (fresh || ++count > kMostPairs) continue;
    pairs += Cat(count > 1 ? "; " : "", Quoted(entry->second->name), " and ", Quoted(node.name));
  }
  if (count == 0) return;
  warnings.push_back(Cat(place, "these are read as different nodes: ", pairs,
                         count > kMostPairs ? Cat("; and ", count - kMostPairs, " more") : "",
                         "; if they are one, spell them alike"));
}

NodeFinder::NodeFinder(const GraphFile& graph) : graph_(graph) {
  const auto add_folded = [&](std::string_view name, uint32_t node) {
    uint32_t& known = folded_.try_emplace(Folded(name), node).first->second;
    if (known != node) known = kSeveral;
  };
  for (uint32_t node = 0; node < graph.topology.nodes.size(); ++node) {
    Phase::Poll();
    names_[graph.topology.nodes[node].name] = node;
    add_folded(graph.topology.nodes[node].name, node);
  }
  for (const auto& [id, node] : graph.ids) add_folded(id, node);
}

std::optional<uint32_t> NodeFinder::Lookup(const Index& index, std::string_view name) {
  auto found = index.find(Absl(name));
  if (found == index.end()) found = index.find(WithoutFraction(name));
  return found == index.end() ? std::nullopt : std::optional(found->second);
}

std::optional<uint32_t> NodeFinder::FindLookalike(std::string_view name) const {
  const auto found = folded_.find(Folded(name));
  if (found == folded_.end() || found->second == kSeveral) return std::nullopt;
  return found->second;
}

std::optional<uint32_t> NodeFinder::Find(std::string_view name) const {
  if (const std::optional<uint32_t> node = Lookup(names_, name)) return node;
  if (const std::optional<uint32_t> node = Lookup(graph_.ids, name)) return node;
  return FindLookalike(name);
}

absl::StatusOr<std::vector<uint32_t>> NodeFinder::Resolve(std::span<const Mention> mentions,
                                                          const Reading& reading,
                                                          pb::Demands::Match preferred) const {
  const auto all_in = [&](const Index& index) {
    return std::ranges::all_of(mentions,
                               [&](const Mention& m) { return Lookup(index, m.name).has_value(); });
  };
  const pb::Demands::Match chosen = reading.demands().match();
  const bool by_id = chosen != pb::Demands::EITHER
                         ? chosen == pb::Demands::ID
                         : all_in(graph_.ids) && (preferred == pb::Demands::ID ||
                                                  (reading.since(2) && !all_in(names_)));
  // Ids within the topology's own file are beyond doubt.
  bool doubt_told = chosen != pb::Demands::EITHER || (by_id && preferred == pb::Demands::ID);
  bool spelling_told = false;
  std::vector<uint32_t> nodes;
  for (const auto& [name, line] : mentions) {
    const std::optional<uint32_t> named = Lookup(names_, name);
    const std::optional<uint32_t> keyed = Lookup(graph_.ids, name);
    std::optional<uint32_t> node = by_id ? keyed : named;
    if (!node && chosen == pb::Demands::EITHER) node = keyed;
    if (!named && !keyed && (node = FindLookalike(name)) && !IsBareNumber(name) &&
        Composed(name) != Composed(graph_.topology.nodes[*node].name) &&
        !std::exchange(spelling_told, true)) {
      reading.Warn(line, Quoted(name), " is taken for the node ",
                   Quoted(graph_.topology.nodes[*node].name), ", and so on for others");
    }
    if (!node) {
      return reading.source.Error(line, "the topology has no node ", by_id ? "with the id " : "",
                                  Quoted(name), NodeHint(name, graph_.topology.nodes));
    }
    if (!keyed && names_.contains(name + "#2") && !graph_.ids.contains(name + "#2")) {
      return reading.source.Error(line, "several nodes are labelled ", Quoted(name),
                                  "; name this one by its id");
    }
    if (named && keyed && *named != *keyed && !std::exchange(doubt_told, true)) {
      reading.Warn(line, Quoted(name), " is the label of one node and the id of another: read as ",
                   by_id ? "an id, as all in this file can be" : "a label",
                   "; set problem.demands.match to name or id");
    }
    nodes.push_back(*node);
  }
  return nodes;
}

}  // namespace numsim
