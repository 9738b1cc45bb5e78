// The pairs of nodes that have traffic, from files or from a model.
#pragma once

#include <cstdint>
#include <span>
#include <vector>

#include "numsim/formats/graph/reading.h"
#include "numsim/model/generate/shapes.h"

namespace numsim {

struct Traffic {
  // In order, so that each source is searched once.
  std::vector<std::pair<uint32_t, uint32_t>> pairs;
  size_t columns = 0;         // 0 if pairs have no sizes, 1, or the periods.
  std::vector<double> sizes;  // By pair, then by column.
  // The rest is empty unless a table has such columns. A pair may then come several times.
  std::vector<DemandDetails> details;  // By pair.
  std::vector<double> weights;         // As the sizes; 0 where none is given.
};

// Adds up repeated pairs of one class, unless they have weights or are transfers. Skips demands of
// size 0 and from a node to itself, with warnings.
Traffic TrafficOf(const DemandSeries& series, Warnings& warnings);

// The number of ordered pairs that a model can choose from.
double PairsOf(const Shape& shape);

// `links` are the shape's, for the gravity model.
Traffic ModelTraffic(const pb::Demands& spec, const Shape& shape, std::span<const Edge> links,
                     uint64_t seed);

}  // namespace numsim
