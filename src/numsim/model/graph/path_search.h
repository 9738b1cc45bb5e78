// Dijkstra's algorithm, which goes only as far as it is asked to. Its cost, and that of starting
// it again, follows the nodes that it reaches and not the size of the graph.
#pragma once

#include <algorithm>
#include <cstdint>
#include <functional>
#include <span>
#include <utility>
#include <vector>

#include "numsim/base/phase.h"
#include "numsim/base/ragged.h"
#include "numsim/model/graph/topology.h"

namespace numsim {

struct Arc {
  uint32_t link;
  uint32_t to;
  double cost;
};

// The arcs that leave each node, in the order of their links.
inline Ragged<Arc> ArcsOf(size_t nodes, std::span<const Edge> links, std::span<const double> costs,
                          bool reversed) {
  return Ragged<Arc>::Bucket(nodes, [&](const auto& emit) {
    for (uint32_t link = 0; link < links.size(); ++link) {
      const Edge& edge = links[link];
      emit(reversed ? edge.to : edge.from, Arc{link, reversed ? edge.from : edge.to, costs[link]});
    }
  });
}

// Of two paths that cost the same, the one with fewer links wins; then the one whose last link
// starts at the node that is listed first, and so on backwards.
class PathSearch {
 public:
  static constexpr uint32_t kNone = UINT32_MAX;

  explicit PathSearch(const Ragged<Arc>& arcs) : arcs_(&arcs), labels_(arcs.size()) {}

  uint32_t source() const { return source_; }

  void Start(uint32_t source) {
    for (const uint32_t node : reached_) labels_[node] = {};
    reached_.clear();
    heap_.clear();
    source_ = source;
    Reach(source, {{0, 0}});
  }

  // Takes only the arcs for which `open(arc, cost at its end)` holds.
  template <typename Open>
  bool Reaches(uint32_t target, const Open& open) {
    // Only a node that is nearer than the target can still change its path.
    while (!heap_.empty() && heap_[0].first < labels_[target].distance) SettleNext(open);
    return labels_[target].last_link != kNone;
  }
  bool Reaches(uint32_t target) { return Reaches(target, AnyArc()); }

  // Of a target that it reaches.
  void AppendPath(uint32_t target, std::vector<uint32_t>& route) const {
    route.resize(route.size() + labels_[target].distance.second);
    auto link = route.rbegin();
    for (uint32_t node = target; node != source_; node = labels_[node].last_node) {
      *link++ = labels_[node].last_link;
    }
  }

  // Makes LeastCost exact for all nodes within that cost.
  void Cover(double cost) {
    while (!heap_.empty() && Radius() <= cost) SettleNext(AnyArc());
  }
  // No path to the node costs less.
  double LeastCost(uint32_t node) const { return std::min(labels_[node].distance.first, Radius()); }

 private:
  using Distance = std::pair<double, uint32_t>;  // Cost, then links.

  struct Label {
    Distance distance = {kInfinity, 0};
    // Of the best path so far.
    uint32_t last_link = kNone;
    uint32_t last_node = 0;
  };

  struct AnyArc {
    bool operator()(const Arc& /*arc*/, double /*cost*/) const { return true; }
  };

  double Radius() const { return heap_.empty() ? kInfinity : heap_[0].first.first; }

  void Reach(uint32_t node, const Label& label) {
    if (labels_[node].last_link == kNone) reached_.push_back(node);
    labels_[node] = label;
    heap_.emplace_back(label.distance, node);
    std::ranges::push_heap(heap_, std::greater());
  }

  template <typename Open>
  void SettleNext(const Open& open) {
    Phase::Poll();
    std::ranges::pop_heap(heap_, std::greater());
    const auto [distance, node] = heap_.back();
    heap_.pop_back();
    if (distance != labels_[node].distance) return;
    for (const Arc& arc : (*arcs_)[node]) {
      Label& next = labels_[arc.to];
      const Label label = {{distance.first + arc.cost, distance.second + 1}, arc.link, node};
      if (next.distance < label.distance || !open(arc, label.distance.first)) continue;
      if (label.distance < next.distance) {
        Reach(arc.to, label);
      } else if (node < next.last_node) {
        next = label;
      }
    }
  }

  const Ragged<Arc>* arcs_;
  uint32_t source_ = kNone;
  std::vector<Label> labels_;  // By node.
  std::vector<uint32_t> reached_;
  std::vector<std::pair<Distance, uint32_t>> heap_;
};

}  // namespace numsim
