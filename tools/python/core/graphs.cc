#include "core/graphs.h"

#include <cmath>

#include "numsim/formats/syntax/json_writer.h"
#include "numsim/formats/topology/graph_file.h"

namespace numsim::python {
namespace {

// A reader takes only that one of an edge's weight and length which the metric needs.
absl::StatusOr<Topology> ReadFor(pb::Routing::Metric metric, const Source& source, pb::Problem spec,
                                 Warnings& warnings) {
  spec.mutable_routing()->set_metric(metric);
  ReadContext context = {spec, warnings};
  NUMSIM_ASSIGN_OR_RETURN(GraphFile graph, ReadGraph({source, context}));
  return std::move(graph.topology);
}

void AddEdge(const Edge& edge, const std::vector<Node>& nodes, pb::Topology& topology) {
  pb::Edge& written = *topology.add_edges();
  written.set_from(nodes[edge.from].name);
  written.set_to(nodes[edge.to].name);
  written.set_directed(edge.directed);
  if (!std::isnan(edge.capacity)) written.set_capacity(edge.capacity);
  if (!std::isnan(edge.delay_seconds)) written.set_delay(edge.delay_seconds);
  if (edge.weight >= 0) written.set_weight(edge.weight);
  if (edge.length_km >= 0) written.set_length(edge.length_km);
}

}  // namespace

py::tuple WrittenTopology(const std::string& json, const std::string& capacity_attribute,
                          const std::string& weight_attribute, const std::string& capacity_unit,
                          const std::string& delay_unit) {
  pb::Problem spec;
  if (!capacity_attribute.empty()) {
    spec.mutable_topology()->set_capacity_attribute(capacity_attribute);
  }
  if (!weight_attribute.empty()) spec.mutable_topology()->set_weight_attribute(weight_attribute);
  if (!capacity_unit.empty()) spec.mutable_topology()->set_capacity_unit(capacity_unit);
  if (!delay_unit.empty()) spec.mutable_topology()->set_delay_unit(delay_unit);
  pb::Topology written;
  Warnings warnings;
  Call().Run(false, [&](Supervisor& /*supervisor*/) {
    const Source source = {"the graph", json};
    Warnings repeated;
    NUMSIM_ASSIGN_OR_RETURN(Topology graph, ReadFor(pb::Routing::WEIGHT, source, spec, warnings));
    NUMSIM_ASSIGN_OR_RETURN(const Topology measured,
                            ReadFor(pb::Routing::DISTANCE, source, spec, repeated));
    for (const Node& node : graph.nodes) {
      pb::Node& own = *written.add_nodes();
      own.set_name(node.name);
      if (!std::isnan(node.latitude)) own.set_latitude(node.latitude);
      if (!std::isnan(node.longitude)) own.set_longitude(node.longitude);
    }
    for (size_t i = 0; i < graph.edges.size(); ++i) {
      graph.edges[i].length_km = measured.edges[i].length_km;
      AddEdge(graph.edges[i], graph.nodes, written);
    }
    return absl::OkStatus();
  });
  py::list texts;
  for (const std::string& warning : warnings) texts.append(Text(warning));
  return py::make_tuple(Text(ToJson(written)), texts);
}

py::object EndsAmong(const std::vector<std::string>& titles) {
  const auto ends = EndsInHeader(titles);
  if (!ends) return py::none();
  return py::make_tuple((*ends)[0], (*ends)[1]);
}

}  // namespace numsim::python
