#include "numsim/formats/topology/graph_file.h"

#include "absl/strings/ascii.h"
#include "absl/strings/match.h"
#include "absl/strings/str_split.h"
#include "numsim/formats/syntax/units.h"

namespace numsim {
namespace {

// The first words of the text, without comment lines.
std::vector<std::string> FirstWords(std::string_view text) {
  std::vector<std::string> words;
  for (const absl::string_view line : absl::StrSplit(Absl(text), '\n')) {
    if (Trim(Std(line)).starts_with('#')) continue;
    for (const absl::string_view word :
         absl::StrSplit(line.substr(0, 1000), absl::ByAnyChar(" \t"), absl::SkipEmpty())) {
      words.emplace_back(word);
    }
    if (words.size() > 60) break;
  }
  return words;
}

absl::StatusOr<GraphFile> ReadAnyGraph(const Reading& reading) {
  switch (SyntaxOf(reading.source)) {
    case Syntax::kEmpty:
      return reading.source.Error(0, "the file is empty");
    case Syntax::kWebPage:
      return reading.source.Error(0, "this is a web page, not a network; download the raw file");
    case Syntax::kXml:
      return ReadXmlGraph(reading);
    case Syntax::kJson:
      return ReadNodeLinkGraph(reading);
    case Syntax::kGml:
      return ReadGmlGraph(reading);
    case Syntax::kSndlib:
      return ReadSndlibGraph(reading);
    case Syntax::kRepetita:
      return ReadRepetitaGraph(reading);
    default:
      break;
  }
  absl::StatusOr<GraphFile> graph = ReadCsvGraph(reading);
  if (!absl::IsNotFound(graph.status())) return graph;
  if (reading.source.text.starts_with("version https://git-lfs")) {
    return reading.source.Error(0,
                                "this is a Git LFS pointer, not the file itself; run git lfs pull");
  }
  return reading.source.Error(
      0,
      "this is not a scenario or a topology; the formats are GraphML, GML, node-link JSON, "
      "SNDlib, REPETITA, and CSV with a header such as from,to,capacity");
}

// Demands that came with nodes of their own, moved to those of `graph`.
absl::StatusOr<std::vector<Demand>> Transfer(const Reading& reading, const GraphFile& from,
                                             const GraphFile& graph) {
  if (!from.demands) return reading.source.Error(0, "the file has no demands");
  double scale = 1;
  if (from.unit && graph.unit && std::isnan(*from.unit) != std::isnan(*graph.unit)) {
    scale = std::isnan(*graph.unit) ? 1 / *from.unit : *graph.unit;
    reading.warnings.emplace_back(
        "only one of the topology and the demands states a unit: both are taken to be in the same");
  }
  const NodeFinder nodes(graph);
  std::vector<Demand> demands = *from.demands;
  for (Demand& demand : demands) {
    NUMSIM_ASSIGN_OR_RETURN(demand.from,
                            nodes.Need(from.topology.nodes[demand.from].name, reading.source, 0));
    NUMSIM_ASSIGN_OR_RETURN(demand.to,
                            nodes.Need(from.topology.nodes[demand.to].name, reading.source, 0));
    demand.size *= scale;
  }
  return demands;
}

}  // namespace

Syntax SyntaxOf(const Source& source) {
  const std::string_view text = Trim(source.text);
  if (text.empty()) return Syntax::kEmpty;
  if (text.starts_with('<')) {
    const std::string start = absl::AsciiStrToLower(Absl(text.substr(0, 2000)));
    const bool page =
        absl::StrContains(start, "<html") || absl::StrContains(start, "<!doctype html");
    return page && !absl::StrContains(start, "<graphml") ? Syntax::kWebPage : Syntax::kXml;
  }
  if (text.starts_with('{') || text.starts_with("//")) return Syntax::kJson;
  const std::vector<std::string> words = FirstWords(text);
  if (words.size() < 2) return Syntax::kOther;
  if (words[0] == "?SNDlib" || ((words[0] == "NODES" || words[0] == "META") && words[1] == "(")) {
    return Syntax::kSndlib;
  }
  if ((words[0] == "NODES" || words[0] == "DEMANDS") && absl::ascii_isdigit(words[1][0])) {
    return Syntax::kRepetita;
  }
  for (size_t i = 0; i + 1 < words.size() && !words[0].ends_with(':'); ++i) {
    if (words[i].starts_with("graph[") || (words[i] == "graph" && words[i + 1].starts_with('['))) {
      return Syntax::kGml;
    }
  }
  return Syntax::kOther;
}

absl::StatusOr<GraphFile> ReadGraph(const Source& source, const pb::Topology& options,
                                    Warnings& warnings) {
  NUMSIM_ASSIGN_OR_RETURN(GraphFile graph, ReadAnyGraph({source, options, warnings}));
  MakeNodeNamesUnique(graph.topology.nodes);
  return graph;
}

absl::StatusOr<std::vector<Demand>> ReadDemands(const Source& source, const GraphFile& graph,
                                                Warnings& warnings) {
  const Reading reading = {source, pb::Topology::default_instance(), warnings};
  const Syntax syntax = SyntaxOf(source);
  if (syntax == Syntax::kEmpty) return std::vector<Demand>();
  if (syntax == Syntax::kRepetita) return ReadRepetitaDemands(reading, graph.topology.nodes.size());
  if (syntax == Syntax::kOther) return ReadCsvDemands(reading, NodeFinder(graph));
  Warnings about_links;
  NUMSIM_ASSIGN_OR_RETURN(const GraphFile own, ReadGraph(source, reading.options, about_links));
  return Transfer(reading, own, graph);
}

NodeFinder::NodeFinder(const GraphFile& graph) : graph_(graph), names_(graph.ids) {
  for (size_t i = 0; i < graph.topology.nodes.size(); ++i) names_[graph.topology.nodes[i].name] = i;
}

std::optional<uint32_t> NodeFinder::Find(std::string_view name) const {
  const auto found = names_.find(Absl(name));
  return found == names_.end() ? std::nullopt : std::optional(found->second);
}

absl::StatusOr<uint32_t> NodeFinder::Need(std::string_view name, const Source& source,
                                          size_t line) const {
  if (const std::optional<uint32_t> node = Find(name)) {
    if (!names_.contains(Cat(name, "#2")) || graph_.ids.contains(Cat(name, "#2")) ||
        graph_.ids.contains(Absl(name))) {
      return *node;
    }
    return source.Error(line, "several nodes are labelled ", Quoted(name),
                        "; name this one by its id");
  }

  return source.Error(line, "the topology has no node ", Quoted(name),
                      NodeHint(name, graph_.topology.nodes));
}

absl::StatusOr<double> Reading::Quantity(size_t line, std::string_view what, std::string_view text,
                                         pb::Rule::Unit unit) const {
  const absl::StatusOr<double> value = ParseQuantity(text, unit);
  if (value.ok() && *value >= 0) return value;
  return source.Error(line, what, " is ", Quoted(text), ", ",
                      value.ok() ? "but must not be negative" : value.status().message());
}

}  // namespace numsim
