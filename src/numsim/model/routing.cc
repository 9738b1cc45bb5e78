#include "numsim/model/routing.h"

#include <algorithm>
#include <functional>
#include <queue>
#include <set>
#include <tuple>
#include <utility>

namespace numsim {

Router::Router(size_t nodes, std::span<const Edge> links, std::vector<double> costs)
    : links_(links), costs_(std::move(costs)), barred_(links.size()) {
  leaving_ = Ragged<uint32_t>::Bucket(nodes, [&](const auto& emit) {
    for (uint32_t link = 0; link < links.size(); ++link) emit(links[link].from, link);
  });
}

std::span<const Router::Route> Router::Paths(uint32_t source, uint32_t target, size_t count) {
  if (std::exchange(source_, source) != source) Search(source, kNone, tree_);
  found_.resize(1);
  found_[0].clear();
  if (!AppendPath(tree_, source, target, found_[0])) return {};
  if (count > 1) AddDetours(target, count);
  return found_;
}

// Dijkstra's algorithm.
void Router::Search(uint32_t source, uint32_t stop_at, Tree& tree) {
  using Distance = std::pair<double, uint32_t>;  // Cost, then links.
  using Entry = std::pair<Distance, uint32_t>;
  std::vector<Distance> best(leaving_.size(), {kInfinity, 0});
  std::priority_queue<Entry, std::vector<Entry>, std::greater<>> queue;
  tree.assign(leaving_.size(), kNone);
  best[source] = {0, 0};
  queue.emplace(best[source], source);
  while (!queue.empty() && queue.top().second != stop_at) {
    const auto [distance, node] = queue.top();
    queue.pop();
    if (distance != best[node]) continue;
    for (const uint32_t link : leaving_[node]) {
      if (barred_[link]) continue;
      const uint32_t next = links_[link].to;
      const Distance reached = {distance.first + costs_[link], distance.second + 1};
      if (reached < best[next]) {
        best[next] = reached;
        tree[next] = link;
        queue.emplace(reached, next);
      } else if (reached == best[next] && node < links_[tree[next]].from) {
        tree[next] = link;
      }
    }
  }
}

bool Router::AppendPath(const Tree& tree, uint32_t source, uint32_t target, Route& route) const {
  if (tree[target] == kNone) return false;
  const auto start = static_cast<ptrdiff_t>(route.size());
  for (uint32_t node = target; node != source; node = links_[tree[node]].from) {
    route.push_back(tree[node]);
  }
  std::reverse(route.begin() + start, route.end());
  return true;
}

// Yen, "Finding the K Shortest Loopless Paths in a Network": the next path follows an earlier one
// up to some node, and there takes a link that no path with that beginning has taken.
void Router::AddDetours(uint32_t target, size_t count) {
  std::set<std::tuple<double, size_t, Route>> candidates;
  Tree tree;
  while (found_.size() < count) {
    const Route last = found_.back();
    Route root;
    for (const uint32_t link : last) {
      const uint32_t fork = links_[link].from;
      for (const Route& path : found_) {
        if (path.size() > root.size() && std::equal(root.begin(), root.end(), path.begin())) {
          barred_[path[root.size()]] = true;
        }
      }
      Search(fork, target, tree);
      if (Route detour = root; AppendPath(tree, fork, target, detour)) {
        candidates.emplace(Cost(detour), detour.size(), detour);
      }
      for (const uint32_t exit : leaving_[fork]) barred_[exit] = true;
      root.push_back(link);
    }
    std::fill(barred_.begin(), barred_.end(), false);
    if (candidates.empty()) return;
    found_.push_back(std::get<Route>(candidates.extract(candidates.begin()).value()));
  }
}

double Router::Cost(const Route& route) const {
  double cost = 0;
  for (const uint32_t link : route) cost += costs_[link];
  return cost;
}

}  // namespace numsim
