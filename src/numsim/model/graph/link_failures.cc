#include "numsim/model/graph/link_failures.h"

#include <algorithm>
#include <utility>

#include "absl/container/flat_hash_map.h"
#include "numsim/model/graph/rerouter.h"

namespace numsim {

std::vector<std::vector<uint32_t>> EdgesOf(const Problem& problem) {
  std::vector<std::vector<uint32_t>> edges;
  absl::flat_hash_map<std::pair<int, int>, size_t> two_way;
  for (uint32_t link = 0; link < problem.links(); ++link) {
    const LinkPlace place = problem.place(link);
    const size_t edge =
        place.two_way
            ? two_way.try_emplace(std::minmax(place.from, place.to), edges.size()).first->second
            : edges.size();
    if (edge == edges.size()) edges.emplace_back();
    edges[edge].push_back(link);
  }
  return edges;
}

void TakeDown(std::span<const uint32_t> links, Problem& problem) {
  if (links.empty()) return;
  for (const uint32_t link : links) {
    for (size_t period = 0; period < problem.periods(); ++period) {
      problem.set_capacity(link, period, 0);
    }
  }
  std::vector<FlowPaths> changes = Rerouter(problem).Changes(problem);
  for (FlowPaths& change : changes) {
    Ragged<uint32_t> live;
    for (size_t path = 0; path < change.paths.size(); ++path) {
      const auto down = [&](uint32_t link) { return IsDown(problem, link); };
      if (std::ranges::none_of(change.paths[path], down)) live.Add(change.paths[path]);
    }
    if (live.size() > 0) change.paths = std::move(live);
  }
  problem.SetPaths(changes);
}

}  // namespace numsim
