// Shortest paths over a topology's links.
#pragma once

#include <cstddef>
#include <cstdint>
#include <span>
#include <utility>
#include <vector>

#include "numsim/base/ragged.h"
#include "numsim/model/graph/topology.h"

namespace numsim {

// Of two paths that cost the same, the one with fewer links wins; then the one whose last link
// starts at the node that is listed first, and so on backwards.
class Router {
 public:
  using Route = std::vector<uint32_t>;

  // `costs` has one entry per link, none negative; infinity bars a link. `links` must outlive the
  // router.
  Router(size_t nodes, std::span<const Edge> links, std::vector<double> costs);
  Router(const Router&) = delete;
  Router& operator=(const Router&) = delete;

  // The `count` shortest loop-free paths, or as many as exist. Valid until the next call.
  // Consecutive calls with one source share a search.
  std::span<const Route> Paths(uint32_t source, uint32_t target, size_t count);
  // Whether there is any.
  bool Reaches(uint32_t source, uint32_t target);

 private:
  static constexpr uint32_t kNone = UINT32_MAX;

  // Dijkstra's algorithm, which goes only as far as it is asked to. Its cost, and that of starting
  // it again, follows the nodes that it reaches and not the size of the graph.
  class Search {
   public:
    explicit Search(const Router& router) : router_(router), labels_(router.leaving_.size()) {}

    uint32_t source() const { return source_; }
    void Start(uint32_t source);
    bool Reaches(uint32_t target);
    // False if there is no path.
    bool AppendPath(uint32_t target, Route& route);

   private:
    using Distance = std::pair<double, uint32_t>;  // Cost, then links.
    using Entry = std::pair<Distance, uint32_t>;

    struct Label {
      Distance distance = {kInfinity, 0};
      uint32_t last_link = kNone;  // Of the best path so far.
    };

    void Reach(uint32_t node, const Label& label);
    void SettleNext();

    const Router& router_;
    uint32_t source_ = kNone;
    std::vector<Label> labels_;  // By node.
    std::vector<uint32_t> reached_;
    std::vector<Entry> heap_;
  };

  void AddDetours(uint32_t target, size_t count);
  double Cost(const Route& route) const;

  std::span<const Edge> links_;
  std::vector<double> costs_;
  Ragged<uint32_t> leaving_;
  std::vector<bool> barred_;  // By link.
  Search shortest_;
  Search detours_;
  std::vector<Route> found_;
};

}  // namespace numsim
