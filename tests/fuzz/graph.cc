// Every format of topology.

#include "numsim/formats/topology/graph_file.h"

extern "C" int LLVMFuzzerTestOneInput(const uint8_t* data, size_t size) {
  numsim::Warnings warnings;
  auto source = numsim::Decode("input", {data, data + size}, warnings);
  if (!source.ok()) return 0;
  const auto graph = numsim::ReadGraph(*source, {}, warnings);
  if (graph.ok()) numsim::LinksOf(graph->topology, std::nullopt, warnings);
  return 0;
}
