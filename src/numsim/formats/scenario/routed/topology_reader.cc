#include "numsim/formats/scenario/routed/topology_reader.h"

#include "numsim/base/phase.h"
#include "numsim/formats/graph/graph_builder.h"
#include "numsim/formats/scenario/problem_reader.h"
#include "numsim/formats/syntax/units.h"

namespace numsim {
namespace {

// The checks that a file's edges get, for edges that are written out.
void ReviewWritten(const pb::Topology& spec, const Spot& spot, GraphFile& graph,
                   Warnings& warnings) {
  const Spot edges = spot["edges"];
  RateSurvey survey;
  bool unstated = false;
  for (size_t i = 0; const pb::Edge& edge : spec.edges()) {
    survey.Note(edge.capacity(), IsBareNumber(edges[i]["capacity"].text()), i);
    unstated |= !edge.has_directed() && !spec.has_directed();
    ++i;
  }
  graph.scale = survey.scale();
  if (const auto suspect = survey.Suspect()) {
    warnings.push_back(Cat(edges[suspect->first].At(), "the capacity ", Number(suspect->second),
                           " has no unit, while others have one: read as bit/s"));
  }
  if (const int64_t doubled = unstated ? CountListedBothWays(graph.topology.edges) : 0) {
    warnings.push_back(edges.At() + BothWaysWarning(doubled));
  }
  if (spec.nodes().empty()) WarnOfLookalikes(edges.At(), graph.topology.nodes, warnings);
}

absl::StatusOr<GraphFile> WrittenGraph(const pb::Topology& spec, const Spot& spot,
                                       Warnings& warnings) {
  if (spec.has_capacity_unit() || spec.has_delay_unit() || spec.has_sheet()) {
    return spot.Error(
        "capacity_unit, delay_unit and sheet go with a file; write 10 Gbit/s or 5 ms in an edge");
  }
  if (spec.has_from_attribute() || spec.has_to_attribute() || spec.has_rows() ||
      spec.has_hidden_rows()) {
    return spot.Error("from_attribute, to_attribute, rows and hidden_rows go with a file");
  }
  GraphFile graph;
  std::vector<Node>& nodes = graph.topology.nodes;
  for (const pb::Node& node : spec.nodes()) {
    if (node.name().empty() || !graph.ids.try_emplace(node.name(), nodes.size()).second) {
      return spot["nodes"][nodes.size()].Error("the node name ", Quoted(node.name()),
                                               node.name().empty() ? " is empty" : " is repeated");
    }
    nodes.push_back(ReadNode(node));
  }
  for (const pb::Edge& edge : spec.edges()) {
    for (const std::string& end : {edge.from(), edge.to()}) {
      if (graph.ids.contains(end)) continue;
      if (!spec.nodes().empty() || end.empty()) {
        return spot["edges"][graph.topology.edges.size()].Error(
            "an edge names node ", Quoted(end), ", which does not exist", NodeHint(end, nodes));
      }
      graph.ids[end] = nodes.size();
      nodes.push_back({end});
    }
    graph.topology.edges.push_back(
        {graph.ids[edge.from()], graph.ids[edge.to()],
         edge.has_directed() ? edge.directed() : spec.directed(),
         edge.has_capacity() ? edge.capacity() : kNan, edge.has_delay() ? edge.delay() : kNan,
         edge.has_weight() ? edge.weight() : kNan, edge.has_length() ? edge.length() : kNan});
  }
  ReviewWritten(spec, spot, graph, warnings);
  MakeNodeNamesUnique(nodes);
  return graph;
}

absl::StatusOr<Shape> GeneratedShape(const pb::Generate& spec, const Spot& spot) {
  if (spec.has_flows() || spec.has_links() || spec.has_route_length()) {
    return spot.Error("this family takes size and capacity, and its flows from problem.demands");
  }
  if (spec.family() == pb::Generate::CONSTELLATION) return Constellation(spec.capacity());
  if (spec.family() == pb::Generate::LINE) return Line(spec.size(), spec.capacity());
  if (spec.size() % 2 != 0 || spec.size() > 256) {
    return spot["size"].Error("a fat tree's size must be even, and at most 256");
  }
  return FatTree(spec.size(), spec.capacity());
}

absl::StatusOr<GraphFile> StoredGraph(pb::Topology& spec, const Spot& spot, Inputs& inputs,
                                      ReadContext& context) {
  if (!spec.nodes().empty() || !spec.edges().empty()) {
    return spot.Error("a topology is a file, or nodes and edges, but not both");
  }
  const Phase phase("reading the topology");
  NUMSIM_ASSIGN_OR_RETURN(const Source source, inputs.Read(inputs.Locate(spec.file(), spot["file"]),
                                                           spot["file"], context));
  NUMSIM_ASSIGN_OR_RETURN(GraphFile graph, ReadGraph({source, context}));
  if (graph.topology.edges.empty()) return source.Error(0, "the file has no edges");
  spec.set_file(inputs.copies().back().name);
  return graph;
}

}  // namespace

absl::Status ReadTopology(pb::Problem& spec, const Spot& spot, Inputs& inputs, ReadContext& context,
                          GraphFile& graph, Shape& shape) {
  if (spec.has_generate()) {
    NUMSIM_ASSIGN_OR_RETURN(shape, GeneratedShape(spec.generate(), spot["generate"]));
    graph.topology.nodes = shape.topology.nodes;
    graph.hosts = shape.terminals;
    return absl::OkStatus();
  }
  pb::Topology& topology = *spec.mutable_topology();
  NUMSIM_ASSIGN_OR_RETURN(graph, topology.has_file()
                                     ? StoredGraph(topology, spot["topology"], inputs, context)
                                     : WrittenGraph(topology, spot["topology"], context.warnings));
  shape.topology = graph.topology;
  return absl::OkStatus();
}

}  // namespace numsim
