// A graph as a file or a scenario gives it, and the directed links that it stands for.
#pragma once

#include <cstdint>
#include <optional>
#include <string>
#include <vector>

#include "numsim/base/math.h"
#include "numsim/model/problem.h"

namespace numsim {

// NaN marks what the source does not state.
struct Edge {
  uint32_t from = 0;
  uint32_t to = 0;
  bool directed = false;
  double capacity = kNan;
  double delay_seconds = kNan;
  double weight = kNan;  // For routing.
  double length_km = kNan;
  bool two_way = false;  // Of a link: it is one direction of an undirected edge.
};

struct Topology {
  std::vector<Node> nodes;
  std::vector<Edge> edges;
};

// The topology's links, each a directed edge with a capacity. An undirected edge gives two,
// parallel edges give one with the summed capacity, and self-loops give none.
std::vector<Edge> LinksOf(const Topology& topology, std::optional<double> default_capacity,
                          std::vector<std::string>& warnings);

// Gives every node a name of its own that does not contain "->", so that "A->B" names one pair.
void MakeNodeNamesUnique(std::vector<Node>& nodes);

// Along the Earth's surface; NaN if a coordinate is missing.
double DistanceKm(const Node& a, const Node& b);

}  // namespace numsim
