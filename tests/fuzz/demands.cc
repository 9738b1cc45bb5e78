// Every format of demands.

#include "numsim/formats/scenario/traffic.h"

extern "C" int LLVMFuzzerTestOneInput(const uint8_t* data, size_t size) {
  numsim::Warnings warnings;
  auto source = numsim::Decode("input", {data, data + size}, warnings);
  if (!source.ok()) return 0;
  numsim::GraphFile graph;
  graph.topology.nodes = {{"A"}, {"B"}, {"C"}};
  const auto demands = numsim::ReadDemands(*source, graph, warnings);
  if (demands.ok()) numsim::TrafficOf({*demands}, warnings);
  return 0;
}
