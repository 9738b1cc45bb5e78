#include "numsim/model/generate/shapes.h"

#include <cmath>

#include "numsim/base/text.h"

namespace numsim {
namespace {

uint32_t AddNode(Shape& shape, Node node) {
  shape.topology.nodes.push_back(std::move(node));
  return shape.topology.nodes.size() - 1;
}

void Join(Shape& shape, uint32_t a, uint32_t b, double capacity) {
  shape.topology.edges.push_back({a, b, false, capacity});
}

}  // namespace

Shape Line(uint32_t nodes, double capacity) {
  Shape shape;
  for (uint32_t i = 0; i < nodes; ++i) {
    AddNode(shape, {Cat("n", i + 1)});
    if (i > 0) Join(shape, i - 1, i, capacity);
  }
  return shape;
}

Shape FatTree(uint32_t ports, double capacity) {
  Shape shape;
  const uint32_t half = ports / 2;
  for (uint32_t core = 0; core < half * half; ++core) AddNode(shape, {Cat("core", core + 1)});
  for (uint32_t pod = 1; pod <= ports; ++pod) {
    const uint32_t first_upper = shape.topology.nodes.size();
    for (uint32_t i = 0; i < half; ++i) {
      const uint32_t upper = AddNode(shape, {Cat("aggregation", pod, ".", i + 1)});
      for (uint32_t k = 0; k < half; ++k) Join(shape, i * half + k, upper, capacity);
    }
    for (uint32_t i = 0; i < half; ++i) {
      const uint32_t edge = AddNode(shape, {Cat("edge", pod, ".", i + 1)});
      for (uint32_t k = 0; k < half; ++k) {
        Join(shape, first_upper + k, edge, capacity);
        shape.terminals.push_back(AddNode(shape, {Cat("host", pod, ".", i + 1, ".", k + 1)}));
        Join(shape, edge, shape.terminals.back(), capacity);
      }
    }
  }
  return shape;
}

Shape Constellation(double capacity) {
  constexpr uint32_t kRings = 6;
  constexpr uint32_t kPerRing = 11;
  Shape shape;
  for (uint32_t ring = 0; ring < kRings; ++ring) {
    for (uint32_t slot = 0; slot < kPerRing; ++slot) {
      // Degrees along the orbit, from the equator northwards.
      const double angle = std::remainder(360.0 * (slot + 0.25) / kPerRing, 360);
      const bool far_side = std::abs(angle) > 90;
      const uint32_t node = AddNode(shape, {Cat("sat", ring + 1, ".", slot + 1),
                                            far_side ? std::copysign(180, angle) - angle : angle,
                                            30.0 * ring + 15 - (far_side ? 180 : 0)});
      Join(shape, node, ring * kPerRing + (slot + 1) % kPerRing, capacity);
      // Neighbouring rings are joined at six places, away from the poles.
      if (ring > 0 && std::abs(shape.topology.nodes[node].latitude) < 45) {
        Join(shape, node - kPerRing, node, capacity);
      }
    }
    shape.gateways.push_back(ring * kPerRing + 5 * ring % kPerRing);
  }
  return shape;
}

}  // namespace numsim
