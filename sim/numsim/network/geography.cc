#include "numsim/network/geography.h"

#include <algorithm>
#include <cmath>

#include "numsim/base/text.h"
#include "numsim/model/graph/routing.h"
#include "numsim/model/graph/topology.h"

namespace numsim {
namespace {

constexpr double kFibreKmPerSecond = 200000;

}  // namespace

absl::StatusOr<Geography> Geography::Survey(const Problem& problem,
                                            const std::string& coordinator) {
  Geography geography(problem);
  const Problem& topology = problem.slice().topology(problem);
  const std::vector<Node>& nodes = problem.nodes();
  std::vector<Edge> edges;
  std::vector<double> costs;
  for (size_t link = 0; link < topology.links(); ++link) {
    const LinkPlace place = topology.place(link);
    const bool placed = place.from >= 0 && place.to >= 0;
    double seconds = place.delay_seconds;
    if (std::isnan(seconds) && placed) {
      seconds = DistanceKm(nodes[place.from], nodes[place.to]) / kFibreKmPerSecond;
    }
    geography.unknown_links_ += std::isnan(seconds) ? 1 : 0;
    geography.link_seconds_.push_back(std::fmax(seconds, 0));
    if (!placed) continue;
    edges.push_back({static_cast<uint32_t>(place.from), static_cast<uint32_t>(place.to)});
    edges.push_back({edges.back().to, edges.back().from});
    costs.resize(edges.size(), geography.link_seconds_.back());
  }
  // The slices of a problem that has no places have no topology.
  geography.unknown_links_ += static_cast<int64_t>(problem.totals().links - topology.links());
  const auto home =
      static_cast<size_t>(std::find_if(nodes.begin(), nodes.end(),
                                       [&](const Node& node) {
                                         return coordinator.empty() || node.name == coordinator;
                                       }) -
                          nodes.begin());
  if (home == nodes.size() && !coordinator.empty()) {
    return BadInput("network.coordinator names node ", Quoted(coordinator),
                    ", which does not exist", NodeHint(coordinator, nodes));
  }
  Router router(nodes.size(), edges, costs);
  geography.node_seconds_.resize(nodes.size());
  for (uint32_t node = 0; node < nodes.size(); ++node) {
    for (const Router::Route& route : router.Paths(home, node, 1)) {
      for (const uint32_t edge : route) geography.node_seconds_[node] += costs[edge];
    }
  }
  return geography;
}

void Geography::AlongRoute(std::span<const uint32_t> route, std::vector<double>& seconds) const {
  seconds.assign(route.size(), 0);
  for (size_t i = 1; i < route.size() && !link_seconds_.empty(); ++i) {
    // In a multicast tree, a link may branch off earlier than the one listed before it.
    const int start = problem_->place(route[i]).from;
    if (start >= 0 && start == problem_->place(route[0]).from) continue;
    size_t before = i - 1;
    while (before > 0 && start >= 0 && problem_->place(route[before]).to != start) --before;
    if (problem_->place(route[before]).to != start) before = i - 1;
    seconds[i] = seconds[before] + link_seconds_[problem_->slice().NumberOf(route[before])];
  }
}

double Geography::ToCoordinator(uint32_t link) const {
  const int node = problem_->place(link).from;
  return node < 0 ? 0 : node_seconds_[node];
}

}  // namespace numsim
