#include "numsim/model/graph/detours.h"

#include <algorithm>
#include <functional>
#include <utility>

namespace numsim {
namespace {

// Of all trees together, at about 30 bytes each.
constexpr size_t kMostTreeNodes = size_t{1} << 20;
// A bound adds a path's costs in another order than the path does.
constexpr double kRoundingAllowance = 1 + 1e-9;

}  // namespace

Detours::Detours(const Ragged<Arc>& leaving, std::span<const Edge> links,
                 std::span<const double> costs)
    : leaving_(leaving),
      links_(links),
      costs_(costs),
      entering_(ArcsOf(leaving.size(), links, costs, true)),
      trees_(std::clamp<size_t>(kMostTreeNodes / leaving.size(), 1, leaving.size())),
      search_(leaving),
      node_barred_(leaving.size()),
      link_barred_(links.size()) {}

void Detours::Add(size_t count, std::vector<Route>& found) {
  AimAt(links_[found[0].back()].to);
  forks_.clear();
  candidates_.clear();
  const auto best = [&] {
    return candidates_.empty() ? kInfinity : std::get<double>(*candidates_.begin());
  };
  for (uint32_t shared = 0; found.size() < count;) {
    AddForks(found, shared);
    while (!forks_.empty() && forks_[0].least <= best() * kRoundingAllowance) {
      std::ranges::pop_heap(forks_, std::greater());
      const Fork fork = forks_.back();
      forks_.pop_back();
      // Each search that fails at least doubles the distance from the first bound.
      const double limit = fork.least + (fork.least - fork.first_least);
      Search(found, fork, limit);
    }
    if (candidates_.empty()) return;
    auto next = candidates_.extract(candidates_.begin());
    found.push_back(std::move(std::get<Route>(next.value())));
    shared = std::get<3>(next.value());
  }
}

void Detours::AimAt(uint32_t target) {
  std::optional<PathSearch>& tree = trees_[target % trees_.size()];
  tree_ = tree ? &*tree : &tree.emplace(entering_);
  if (tree_->source() != target) tree_->Start(target);
}

void Detours::AddForks(const std::vector<Route>& found, uint32_t shared) {
  const Route& path = found.back();
  tree_->Cover(Cost(path));
  ++turn_;
  double shared_cost = 0;
  for (uint32_t hop = 0; hop < path.size(); shared_cost += costs_[path[hop++]]) {
    const uint32_t node = links_[path[hop]].from;
    node_barred_[node] = turn_;
    if (hop < shared) continue;
    // Past the link at which it left the others, the path is alone.
    if (hop == shared) BarTakenExits(found, std::span(path).first(hop));
    link_barred_[path[hop]] = turn_;
    double least = kInfinity;
    for (const Arc& arc : leaving_[node]) {
      if (IsOpen(arc)) least = std::min(least, shared_cost + arc.cost + tree_->LeastCost(arc.to));
    }
    Queue({least, least, shared_cost, static_cast<uint32_t>(found.size() - 1), hop});
  }
}

void Detours::Search(const std::vector<Route>& found, Fork fork, double limit) {
  const Route& path = found[fork.path];
  const std::span<const uint32_t> shared = std::span(path).first(fork.shared);
  ++turn_;
  for (const uint32_t link : shared) node_barred_[links_[link].from] = turn_;
  BarTakenExits(found, shared);
  const double widest = limit * kRoundingAllowance * kRoundingAllowance;
  fork.least = kInfinity;
  search_.Start(links_[path[fork.shared]].from);
  const bool reached = search_.Reaches(tree_->source(), [&](const Arc& arc, double cost) {
    if (!IsOpen(arc)) return false;
    const double least = fork.shared_cost + cost + tree_->LeastCost(arc.to);
    if (least > widest) fork.least = std::min(fork.least, least);
    return least <= widest;
  });
  if (reached) {
    Route detour;
    detour.reserve(2 * path.size());
    detour.assign(shared.begin(), shared.end());
    search_.AppendPath(tree_->source(), detour);
    const double cost = Cost(detour);
    // Nearer to the limit, rounding may have hidden a path that ties with it.
    if (cost <= limit * kRoundingAllowance) {
      const size_t length = detour.size();
      candidates_.emplace(cost, length, std::move(detour), fork.shared);
      return;
    }
    fork.least = std::min(fork.least, cost);
  }
  Queue(fork);
}

void Detours::BarTakenExits(const std::vector<Route>& found, std::span<const uint32_t> shared) {
  for (const Route& path : found) {
    if (path.size() > shared.size() && std::equal(shared.begin(), shared.end(), path.begin())) {
      link_barred_[path[shared.size()]] = turn_;
    }
  }
}

void Detours::Queue(const Fork& fork) {
  if (fork.least == kInfinity) return;
  forks_.push_back(fork);
  std::ranges::push_heap(forks_, std::greater());
}

double Detours::Cost(const Route& route) const {
  double cost = 0;
  for (const uint32_t link : route) cost += costs_[link];
  return cost;
}

}  // namespace numsim
