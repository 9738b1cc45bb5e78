#include "numsim/model/graph/rerouter.h"

#include <algorithm>

#include "numsim/base/phase.h"
#include "numsim/model/graph/routing.h"

namespace numsim {
namespace {

std::vector<Router::Route> PathsOf(const Problem& problem, size_t flow) {
  std::vector<Router::Route> paths;
  for (size_t path = 0; path < problem.terms(flow).paths; ++path) {
    const std::span<const uint32_t> route = problem.route(problem.first_lane(flow) + path);
    paths.emplace_back(route.begin(), route.end());
  }
  return paths;
}

}  // namespace

bool IsDown(const Problem& problem, size_t link) {
  return std::ranges::max(
             problem.capacities().subspan(link * problem.periods(), problem.periods())) == 0;
}

bool CanReroute(const Problem& problem, size_t flow) {
  const size_t first = problem.first_lane(flow);
  const int source = problem.place(problem.route(first).front()).from;
  const int target = problem.place(problem.route(first).back()).to;
  for (size_t lane = first; lane < problem.first_lane(flow + 1); ++lane) {
    int node = source;
    for (const uint32_t link : problem.route(lane)) {
      if (problem.place(link).from != node) return false;
      node = problem.place(link).to;
    }
    const size_t in_first_period = first + (lane - first) % problem.terms(flow).paths;
    if (node != target ||
        !std::ranges::equal(problem.route(lane), problem.route(in_first_period))) {
      return false;
    }
  }
  return source != target;
}

int64_t FlowsWithFixedRoutes(const Problem& problem) {
  int64_t own = 0;
  for (size_t flow = 0; problem.rerouting().after_events() && flow < problem.flows(); ++flow) {
    own += CanReroute(problem, flow) ? 0 : 1;
  }
  int64_t all = 0;
  problem.slice().InTurn(all, [&] { all += own; });
  return all;
}

Rerouter::Rerouter(const Problem& start) : start_(start) {
  for (size_t link = 0; link < start.rerouting().costs.size(); ++link) {
    const LinkPlace place = start.place(link);
    links_.push_back({static_cast<uint32_t>(place.from), static_cast<uint32_t>(place.to)});
  }
}

std::vector<FlowPaths> Rerouter::Changes(const Problem& now) const {
  std::vector<FlowPaths> changes;
  if (links_.empty()) return changes;
  std::vector<double> costs = start_.rerouting().costs;
  bool new_link = false;
  for (size_t link = 0; link < links_.size(); ++link) {
    if (IsDown(now, link)) costs[link] = kInfinity;
    new_link |= IsDown(start_, link) && !IsDown(now, link);
  }
  const auto dead = [&](const Router::Route& route) {
    return std::ranges::any_of(route, [&](uint32_t link) { return costs[link] == kInfinity; });
  };
  Router router(start_.nodes().size(), links_, costs);
  for (uint32_t flow = 0; flow < start_.flows(); ++flow) {
    Phase::Poll();
    if (!CanReroute(start_, flow)) continue;
    std::vector<Router::Route> paths = PathsOf(start_, flow);
    if (const size_t count = paths.size(); new_link || std::ranges::any_of(paths, dead)) {
      const std::span<const Router::Route> shortest =
          router.Paths(links_[paths[0].front()].from, links_[paths[0].back()].to, count);
      // Those that are not among the shortest come first, to fill the list if it is too short.
      std::stable_partition(paths.begin(), paths.end(), [&](const Router::Route& route) {
        return std::ranges::count(shortest, route) == 0;
      });
      paths.insert(paths.begin(), shortest.begin(), shortest.end());
      paths.resize(count);
    }
    if (paths == PathsOf(now, flow)) continue;
    FlowPaths& change = changes.emplace_back(FlowPaths{flow});
    for (const Router::Route& route : paths) change.paths.Add(route);
  }
  return changes;
}

}  // namespace numsim
