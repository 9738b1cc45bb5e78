#include "numsim/model/problem.h"

#include <algorithm>
#include <cmath>
#include <utility>

#include "numsim/base/text.h"

namespace numsim {

std::string NodeHint(std::string_view name, std::span<const Node> nodes) {
  Speller speller(name);
  for (const Node& node : nodes) speller.Consider(node.name);
  return speller.Hint();
}

void Problem::AddLink(std::string_view name, const PerPeriod& capacity, const LinkPlace& place) {
  if (place.from >= 0 || place.to >= 0 || !std::isnan(place.delay_seconds)) {
    places_.resize(links());
    places_.push_back(place);
  }
  link_names_.Add(name);
  for (size_t period = 0; period < periods_; ++period) capacities_.push_back(capacity[period]);
}

void Problem::AddFlow(std::string_view name, FlowTerms terms, const TrafficClass& traffic_class) {
  const auto [entry, fresh] = numbers_of_classes_.try_emplace(traffic_class, classes_.size());
  if (fresh) {
    classes_.push_back(traffic_class);
    const auto place = std::ranges::lower_bound(priorities_, traffic_class.priority);
    if (place == priorities_.end() || *place != traffic_class.priority) {
      priorities_.insert(place, traffic_class.priority);
    }
  }
  if (classes_.size() > 1) {
    class_numbers_.resize(flows());
    class_numbers_.push_back(entry->second);
  }
  flow_names_.Add(name);
  first_lane_.push_back(first_lane_.back() + periods_ * terms.paths);
  first_contract_.push_back(first_contract_.back() + terms.contracts().size());
  traits_.Include(terms);
  terms_.push_back(std::move(terms));
}

void Problem::CopyFlow(const Problem& from, size_t flow) {
  AddFlow(from.flow_names_[flow], from.terms_[flow], from.traffic_class(flow));
  from.ForEachLane(flow, [&](size_t lane, size_t /*period*/) { AddRoute(from.route(lane)); });
}

Problem Problem::WithoutFlows(std::span<const double> capacities, size_t periods) const {
  Problem empty(periods);
  empty.slice_ = slice_;
  empty.period_seconds_ = period_seconds_;
  empty.nodes_ = nodes_;
  empty.link_names_ = link_names_;
  empty.capacities_.assign(capacities.begin(), capacities.end());
  empty.places_ = places_;
  empty.rerouting_ = rerouting_;
  empty.rate_unit_ = rate_unit_;
  return empty;
}

void Problem::SetSlice(std::shared_ptr<const Slice> slice) {
  slice_ = std::move(slice);
  slice_->Complete(capacities_, periods_);
  Reconcile();
}

void Problem::Reconcile() {
  if (slice_ == nullptr) return;
  struct Own {
    Traits traits;
    Slice::Totals counts;
  };
  totals_ = {.nodes = nodes().size()};
  for (const auto& [traits, counts] :
       slice_->Joined(std::vector{Own{traits_, {flows(), own_links().size(), hops()}}})) {
    traits_.Include(traits);
    totals_.flows += counts.flows;
    totals_.links += counts.links;
    totals_.hops += counts.hops;
  }
  priorities_ = slice_->Joined(std::move(priorities_));
  std::ranges::sort(priorities_);
  priorities_.erase(std::unique(priorities_.begin(), priorities_.end()), priorities_.end());
}

void Problem::Reserve(size_t flows, size_t hops, size_t links) {
  capacities_.reserve(links * periods_);
  terms_.reserve(flows);
  routes_.Reserve(flows * periods_, hops);
}

void Problem::SetPaths(std::span<const FlowPaths> changed) {
  if (changed.empty()) return;
  Ragged<uint32_t> routes;
  routes.Reserve(routes_.size(), routes_.total());
  // Another slice may have several paths.
  traits_.multipath &= slice_ != nullptr;
  for (size_t flow = 0; flow < flows(); ++flow) {
    const size_t first = std::exchange(first_lane_[flow], routes.size());
    const bool next = !changed.empty() && changed[0].flow == flow;
    uint32_t& paths = terms_[flow].paths;
    if (next) paths = changed[0].paths.size();
    for (size_t lane = 0; lane < periods_ * paths; ++lane) {
      routes.Add(next ? changed[0].paths[lane % paths] : routes_[first + lane]);
    }
    if (next) changed = changed.subspan(1);
    traits_.multipath |= paths > 1;
  }
  first_lane_.back() = routes.size();
  routes_ = std::move(routes);
}

double Problem::Narrowest(size_t lane, size_t period) const {
  double narrowest = kInfinity;
  for (const uint32_t link : route(lane)) narrowest = std::min(narrowest, capacity(link, period));
  return narrowest;
}

void CompletePrices(const Problem& problem, Solution& solution) {
  problem.slice().Complete(solution.prices, problem.periods());
  for (size_t rank = 0; problem.prioritised() && rank < problem.priorities().size(); ++rank) {
    problem.slice().Complete(std::span(solution.priority_prices)
                                 .subspan(rank * problem.link_lanes(), problem.link_lanes()),
                             problem.periods());
  }
}

}  // namespace numsim
