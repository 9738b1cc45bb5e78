// Yen, "Finding the K Shortest Loopless Paths in a Network": the next path follows an earlier one
// up to some node, the fork, and there takes a link that no path with that beginning has taken.
//
// A tree of shortest paths into the target, which all pairs with that target share, bounds each
// fork's cost from below. So most forks are never searched, and a search visits only the nodes
// that a path within its limit could. The bounds change the work, and never the paths.
#pragma once

#include <cstddef>
#include <cstdint>
#include <optional>
#include <set>
#include <span>
#include <tuple>
#include <vector>

#include "numsim/model/graph/path_search.h"

namespace numsim {

class Detours {
 public:
  using Route = std::vector<uint32_t>;

  // All three must outlive it.
  Detours(const Ragged<Arc>& leaving, std::span<const Edge> links, std::span<const double> costs);
  Detours(const Detours&) = delete;
  Detours& operator=(const Detours&) = delete;

  // From the shortest path alone to the `count` shortest, or as many as exist.
  void Add(size_t count, std::vector<Route>& found);

 private:
  // The paths that share the first `shared` links of found[path], and then leave all found paths.
  struct Fork {
    bool operator>(const Fork& other) const { return least > other.least; }

    double least;  // None of them costs less.
    double first_least;
    double shared_cost;
    uint32_t path;
    uint32_t shared;
  };

  void AimAt(uint32_t target);
  // Those of the newest path that share at least so many links. The others are known.
  void AddForks(const std::vector<Route>& found, uint32_t shared);
  // Makes a candidate of its best path, if that is within the limit, or else raises its bound.
  void Search(const std::vector<Route>& found, Fork fork, double limit);
  void BarTakenExits(const std::vector<Route>& found, std::span<const uint32_t> shared);
  bool IsOpen(const Arc& arc) const {
    return node_barred_[arc.to] != turn_ && link_barred_[arc.link] != turn_;
  }
  void Queue(const Fork& fork);
  double Cost(const Route& route) const;

  const Ragged<Arc>& leaving_;
  std::span<const Edge> links_;
  std::span<const double> costs_;
  Ragged<Arc> entering_;
  std::vector<std::optional<PathSearch>> trees_;  // By target, modulo their number.
  PathSearch* tree_ = nullptr;
  PathSearch search_;
  // What holds the current turn is barred.
  uint64_t turn_ = 0;
  std::vector<uint64_t> node_barred_;
  std::vector<uint64_t> link_barred_;
  std::vector<Fork> forks_;  // A heap.
  // Cost, length, links, and how many it shares with the path that it leaves.
  std::set<std::tuple<double, size_t, Route, uint32_t>> candidates_;
};

}  // namespace numsim
