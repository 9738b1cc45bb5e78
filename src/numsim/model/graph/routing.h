// Shortest paths over a topology's links.
#pragma once

#include <cstddef>
#include <cstdint>
#include <optional>
#include <span>
#include <vector>

#include "numsim/base/ragged.h"
#include "numsim/model/graph/detours.h"
#include "numsim/model/graph/path_search.h"
#include "numsim/model/graph/topology.h"

namespace numsim {

// Ties go as in PathSearch.
class Router {
 public:
  using Route = Detours::Route;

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
  std::span<const Edge> links_;
  std::vector<double> costs_;
  Ragged<Arc> leaving_;
  PathSearch shortest_;
  std::optional<Detours> detours_;
  std::vector<Route> found_;
};

}  // namespace numsim
