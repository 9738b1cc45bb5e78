// Topologies of a regular shape.
#pragma once

#include <cstddef>
#include <cstdint>
#include <vector>

#include "numsim/model/graph/topology.h"

namespace numsim {

struct Shape {
  Topology topology;
  std::vector<uint32_t> terminals;  // Traffic runs between these nodes; between all, if empty.
  std::vector<uint32_t> gateways;   // If any, every flow starts or ends at one of these.
};

Shape Line(uint32_t nodes, double capacity);

// Al-Fares, Loukissas and Vahdat, "A Scalable, Commodity Data Center Network Architecture".
// `ports` is even.
Shape FatTree(uint32_t ports, double capacity);

// Like Iridium: 6 polar rings of 11 satellites, with 192 links and one gateway per ring.
Shape Constellation(double capacity);

}  // namespace numsim
