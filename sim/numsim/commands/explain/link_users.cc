#include "numsim/commands/explain/link_users.h"

#include <algorithm>

#include "numsim/model/max_min.h"
#include "numsim/model/priorities.h"
#include "numsim/model/shortlist.h"

namespace numsim::commands {

LinkUsers::LinkUsers(size_t links, size_t periods, std::span<const int> priorities)
    : periods_(periods), delay_weights_(links * periods) {
  const std::vector<double> zeros(links * periods);
  for (const int priority : priorities) sums_[priority] = {zeros, zeros};
}

void LinkUsers::Add(const Problem& flows, std::span<const double> rates) {
  for (size_t flow = 0; flow < flows.flows(); ++flow) {
    const auto number = static_cast<uint32_t>(names_.size());
    const FlowTerms& terms = flows.terms(flow);
    names_.Add(flows.flow_names()[flow]);
    Sums& sums = sums_.at(priorities_.emplace_back(flows.traffic_class(flow).priority));
    rates_.resize(rates_.size() + periods_);
    flows.ForEachLane(flow, [&](size_t path_lane, size_t period) {
      const double rate = rates[path_lane];
      rates_[number * periods_ + period] += rate;
      for (const uint32_t link : flows.route(path_lane)) {
        const auto lane = static_cast<uint32_t>(link * periods_ + period);
        delay_weights_[lane] += terms.delay_weight;
        if (rate == 0) continue;
        sums.loads[lane] += rate;
        sums.levels[lane] = std::max(sums.levels[lane], rate / terms.weight[period]);
        uses_.push_back({number, lane, rate});
      }
    });
  }
}

void LinkUsers::Complete(const Problem& problem, Audit& audit) const {
  const size_t lanes = delay_weights_.size();
  std::vector<double> capacities(problem.capacities().data(), problem.capacities().data() + lanes);
  std::vector<double> loads(lanes);
  for (size_t rank = 0; const auto& [priority, sums] : sums_) {
    Audit& own = problem.prioritised() ? audit.priorities[rank++] : audit;
    for (size_t lane = 0; lane < lanes; ++lane) {
      loads[lane] += own.loads[lane] = sums.loads[lane];
      if (own.bottleneck_levels.empty()) continue;
      own.bottleneck_levels[lane] =
          BottleneckLevel(capacities[lane], sums.loads[lane], sums.levels[lane]);
    }
    if (!problem.prioritised()) break;
    std::ranges::copy(capacities, own.capacities.begin());
    std::vector<CapacityLeft> left(capacities.begin(), capacities.end());
    for (const Use& use : uses_) {
      if (priorities_[use.flow] == priority) left[use.lane].Take(use.rate);
    }
    std::ranges::transform(left, capacities.begin(), &CapacityLeft::value);
  }
  std::ranges::copy(loads, audit.loads.begin());
  audit.delay_weights = delay_weights_;
  audit.delay_weights.resize(problem.link_lanes());
}

LinkUsers::Found LinkUsers::Find(const Query& query, size_t most) const {
  std::vector<double> weights(delay_weights_.size());
  for (const auto& [link, weight] : query.links) weights[link * periods_ + query.period] = weight;
  Found found;
  Shortlist largest(most);
  for (auto next = uses_.begin(); next != uses_.end();) {
    const uint32_t flow = next->flow;
    double use = 0;
    for (; next != uses_.end() && next->flow == flow; ++next) {
      use += weights[next->lane] * next->rate;
    }
    if (!(use > 0) || names_[flow] == query.except ||
        query.priority.value_or(priorities_[flow]) != priorities_[flow]) {
      continue;
    }
    ++found.count;
    if (!largest.Wants({-use})) continue;
    largest.Add({{-use}, std::string(names_[flow]), {rates_[flow * periods_ + query.period]}});
  }
  for (const Shortlist::Entry& user : largest.Merged(Slice())) {
    found.largest.push_back({user.name, -user.key[0], user.figures[0]});
  }
  return found;
}

}  // namespace numsim::commands
