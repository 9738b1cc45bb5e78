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

void Problem::AddFlow(std::string_view name, FlowTerms terms) {
  flow_names_.Add(name);
  first_lane_.push_back(first_lane_.back() + periods_ * terms.paths);
  first_contract_.push_back(first_contract_.back() + terms.contracts().size());
  traits_.Include(terms);
  terms_.push_back(std::move(terms));
}

void Problem::Reserve(size_t flows, size_t hops) {
  terms_.reserve(flows);
  routes_.Reserve(flows * periods_, hops);
}

void Problem::SetPaths(std::span<const FlowPaths> changed) {
  if (changed.empty()) return;
  Ragged<uint32_t> routes;
  routes.Reserve(routes_.size(), routes_.total());
  for (size_t flow = 0; flow < flows(); ++flow) {
    const bool next = !changed.empty() && changed[0].flow == flow;
    for (size_t lane = first_lane_[flow]; lane < first_lane_[flow + 1]; ++lane) {
      routes.Add(next ? changed[0].paths[(lane - first_lane_[flow]) % terms_[flow].paths]
                      : routes_[lane]);
    }
    if (next) changed = changed.subspan(1);
  }
  routes_ = std::move(routes);
}

double Problem::Narrowest(size_t lane, size_t period) const {
  double narrowest = kInfinity;
  for (const uint32_t link : route(lane)) narrowest = std::min(narrowest, capacity(link, period));
  return narrowest;
}

}  // namespace numsim
