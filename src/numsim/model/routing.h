// Shortest paths over a topology's links.
#pragma once

#include <cstddef>
#include <cstdint>
#include <span>
#include <vector>

#include "numsim/base/ragged.h"
#include "numsim/model/topology.h"

namespace numsim {

// Of two paths that cost the same, the one with fewer links wins; then the one whose last link
// starts at the node that is listed first, and so on backwards.
class Router {
 public:
  using Route = std::vector<uint32_t>;

  // `costs` has one entry per link, none negative; infinity bars a link. `links` must outlive the
  // router.
  Router(size_t nodes, std::span<const Edge> links, std::vector<double> costs);

  // The `count` shortest loop-free paths, or as many as exist. Valid until the next call.
  // Consecutive calls with one source share a search.
  std::span<const Route> Paths(uint32_t source, uint32_t target, size_t count);

 private:
  static constexpr uint32_t kNone = UINT32_MAX;

  // The last link of the best path to each node.
  using Tree = std::vector<uint32_t>;

  void Search(uint32_t source, uint32_t stop_at, Tree& tree);
  bool AppendPath(const Tree& tree, uint32_t source, uint32_t target, Route& route) const;
  void AddDetours(uint32_t target, size_t count);
  double Cost(const Route& route) const;

  std::span<const Edge> links_;
  std::vector<double> costs_;
  Ragged<uint32_t> leaving_;
  std::vector<bool> barred_;  // By link.
  uint32_t source_ = kNone;
  Tree tree_;
  std::vector<Route> found_;
};

}  // namespace numsim
