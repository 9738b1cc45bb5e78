// What the targets for topologies and demands share.
#pragma once

#include "numsim/formats/io/decode.h"
#include "numsim/formats/scenario/routed/traffic.h"
#include "numsim/formats/topology/graph_file.h"

namespace numsim {

// Calls `read` with a Reading of the text, if the bytes decode.
template <typename Read>
int WithReading(const uint8_t* data, size_t size, const Read& read) {
  const pb::Problem spec;
  Warnings warnings;
  ReadContext context = {spec, warnings};
  const absl::StatusOr<Source> source = Decode("input", {data, data + size}, warnings);
  if (source.ok()) read(Reading{*source, context});
  return 0;
}

inline void UseGraph(const absl::StatusOr<GraphFile>& graph) {
  Warnings warnings;
  if (graph.ok()) LinksOf(graph->topology, std::nullopt, warnings);
}

inline void UseDemands(const absl::StatusOr<DemandSeries>& series) {
  Warnings warnings;
  if (series.ok()) TrafficOf(*series, warnings);
}

// The nodes of the samples.
inline const NodeFinder& SampleNodes() {
  static const GraphFile graph = {.topology = {.nodes = {{"A"}, {"B"}, {"C"}}},
                                  .ids = {{"0", 0}, {"1", 1}, {"2", 2}}};
  static const NodeFinder nodes(graph);
  return nodes;
}

}  // namespace numsim
