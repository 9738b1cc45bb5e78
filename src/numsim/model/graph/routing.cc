#include "numsim/model/graph/routing.h"

#include <algorithm>
#include <functional>
#include <set>
#include <tuple>
#include <utility>

#include "numsim/base/phase.h"

namespace numsim {

Router::Router(size_t nodes, std::span<const Edge> links, std::vector<double> costs)
    : links_(links),
      costs_(std::move(costs)),
      leaving_(Ragged<uint32_t>::Bucket(nodes,
                                        [&](const auto& emit) {
                                          for (uint32_t link = 0; link < links.size(); ++link) {
                                            emit(links[link].from, link);
                                          }
                                        })),
      barred_(links.size()),
      shortest_(*this),
      detours_(*this) {}

std::span<const Router::Route> Router::Paths(uint32_t source, uint32_t target, size_t count) {
  if (shortest_.source() != source) shortest_.Start(source);
  found_.resize(1);
  found_[0].clear();
  if (!shortest_.AppendPath(target, found_[0])) return {};
  if (count > 1) AddDetours(target, count);
  return found_;
}

bool Router::Reaches(uint32_t source, uint32_t target) {
  if (shortest_.source() != source) shortest_.Start(source);
  return shortest_.Reaches(target);
}

void Router::Search::Start(uint32_t source) {
  for (const uint32_t node : reached_) labels_[node] = {};
  reached_.clear();
  heap_.clear();
  source_ = source;
  Reach(source, {{0, 0}});
}

void Router::Search::Reach(uint32_t node, const Label& label) {
  if (labels_[node].last_link == kNone) reached_.push_back(node);
  labels_[node] = label;
  heap_.emplace_back(label.distance, node);
  std::ranges::push_heap(heap_, std::greater());
}

void Router::Search::SettleNext() {
  Phase::Poll();
  std::ranges::pop_heap(heap_, std::greater());
  const auto [distance, node] = heap_.back();
  heap_.pop_back();
  if (distance != labels_[node].distance) return;
  for (const uint32_t link : router_.leaving_[node]) {
    if (router_.barred_[link]) continue;
    Label& next = labels_[router_.links_[link].to];
    const Distance reached = {distance.first + router_.costs_[link], distance.second + 1};
    if (reached < next.distance) {
      Reach(router_.links_[link].to, {reached, link});
    } else if (reached == next.distance && node < router_.links_[next.last_link].from) {
      next.last_link = link;
    }
  }
}

bool Router::Search::Reaches(uint32_t target) {
  // Only a node that is nearer than the target can still change its path.
  while (!heap_.empty() && heap_[0].first < labels_[target].distance) SettleNext();
  return labels_[target].last_link != kNone;
}

bool Router::Search::AppendPath(uint32_t target, Route& route) {
  if (!Reaches(target)) return false;
  const auto start = static_cast<ptrdiff_t>(route.size());
  for (uint32_t node = target; node != source_; node = router_.links_[route.back()].from) {
    route.push_back(labels_[node].last_link);
  }
  std::reverse(route.begin() + start, route.end());
  return true;
}

// Yen, "Finding the K Shortest Loopless Paths in a Network": the next path follows an earlier one
// up to some node, and there takes a link that no path with that beginning has taken.
void Router::AddDetours(uint32_t target, size_t count) {
  std::set<std::tuple<double, size_t, Route>> candidates;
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
      detours_.Start(fork);
      if (Route detour = root; detours_.AppendPath(target, detour)) {
        candidates.emplace(Cost(detour), detour.size(), detour);
      }
      for (const uint32_t exit : leaving_[fork]) barred_[exit] = true;
      root.push_back(link);
    }
    for (const uint32_t link : last) {
      for (const uint32_t exit : leaving_[links_[link].from]) barred_[exit] = false;
    }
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
