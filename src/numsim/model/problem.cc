#include "numsim/model/problem.h"

#include <algorithm>
#include <cmath>
#include <utility>

namespace numsim {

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
  terms_.push_back(std::move(terms));
}

void Problem::Reserve(size_t flows, size_t hops) {
  terms_.reserve(flows);
  routes_.Reserve(flows * periods_, hops);
}

double Problem::Narrowest(size_t lane, size_t period) const {
  double narrowest = kInfinity;
  for (const uint32_t link : route(lane)) narrowest = std::min(narrowest, capacity(link, period));
  return narrowest;
}

void Traits::Include(const FlowTerms& flow) {
  multipath |= flow.paths > 1;
  contracts |= !flow.contracts().empty();
  delay |= flow.delay_weight > 0;
  all_fair &= !flow.has_parts() && flow.kind == Curve::kFair;
  const Utility utility = flow.utility(0);
  for (size_t i = 0; i < utility.size(); ++i) {
    strictly_concave &= utility.part(i).kind != Curve::kLinear;
    smooth &= utility.part(i).width == kInfinity;
  }
}

Traits TraitsOf(const Problem& problem) {
  Traits traits;
  for (size_t flow = 0; flow < problem.flows(); ++flow) traits.Include(problem.terms(flow));
  return traits;
}

}  // namespace numsim
