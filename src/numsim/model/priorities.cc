#include "numsim/model/priorities.h"

#include <algorithm>

#include "numsim/base/phase.h"

namespace numsim {

std::vector<double> CapacitiesLeft(const Problem& problem, std::span<const double> rates) {
  std::vector<CapacityLeft> links(problem.capacities().begin(), problem.capacities().end());
  for (size_t flow = 0; flow < problem.flows(); ++flow) {
    problem.ForEachLane(flow, [&](size_t lane, size_t period) {
      for (const uint32_t link : problem.route(lane)) {
        links[link * problem.periods() + period].Take(rates[lane]);
      }
    });
  }
  std::vector<double> left(links.size());
  std::ranges::transform(links, left.begin(), &CapacityLeft::value);
  return left;
}

PriorityParts::PriorityParts(const Problem& whole)
    : whole_(whole),
      flows_(Ragged<uint32_t>::Bucket(whole.priorities().size(), [&](const auto& emit) {
        for (uint32_t flow = 0; flow < whole.flows(); ++flow) emit(RankOf(flow), flow);
      })) {}

size_t PriorityParts::RankOf(size_t flow) const {
  const std::span<const int> priorities = whole_.priorities();
  return std::ranges::lower_bound(priorities, whole_.traffic_class(flow).priority) -
         priorities.begin();
}

Problem PriorityParts::ProblemOf(size_t rank, std::span<const double> capacities) const {
  const size_t periods = whole_.periods();
  Problem part(periods);
  part.set_period_seconds(whole_.period_seconds());
  part.set_rate_unit(whole_.rate_unit());
  for (const Node& node : whole_.nodes()) part.AddNode(node);
  for (size_t link = 0; link < whole_.links(); ++link) {
    part.AddLink(whole_.link_names()[link], PerPeriod(capacities.subspan(link * periods, periods)),
                 whole_.place(link));
  }
  for (const uint32_t flow : flows_[rank]) {
    Phase::Poll();
    part.AddFlow(whole_.flow_names()[flow], whole_.terms(flow), whole_.traffic_class(flow));
    whole_.ForEachLane(flow,
                       [&](size_t lane, size_t /*period*/) { part.AddRoute(whole_.route(lane)); });
  }
  return part;
}

Solution PriorityParts::PartOf(const Solution& whole, size_t rank) const {
  Solution part;
  const double* prices = whole.priority_prices.data() + rank * whole_.link_lanes();
  part.prices.assign(prices, prices + whole_.link_lanes());
  for (const uint32_t flow : flows_[rank]) {
    part.rates.insert(part.rates.end(), whole.rates.data() + whole_.first_lane(flow),
                      whole.rates.data() + whole_.first_lane(flow + 1));
    part.subsidies.insert(part.subsidies.end(),
                          whole.subsidies.data() + whole_.first_contract(flow),
                          whole.subsidies.data() + whole_.first_contract(flow + 1));
  }
  return part;
}

void PriorityParts::Insert(const Solution& part, size_t rank, Solution& whole) const {
  std::ranges::copy(part.prices, whole.priority_prices.data() + rank * whole_.link_lanes());
  const double* rate = part.rates.data();
  const double* subsidy = part.subsidies.data();
  for (const uint32_t flow : flows_[rank]) {
    whole_.ForEachLane(flow, [&](size_t lane, size_t period) {
      whole.rates[lane] = *rate++;
      if (!(whole.rates[lane] > 0)) return;
      for (const uint32_t link : whole_.route(lane)) {
        whole.prices[link * whole_.periods() + period] =
            part.prices[link * whole_.periods() + period];
      }
    });
    for (size_t k = whole_.first_contract(flow); k < whole_.first_contract(flow + 1); ++k) {
      whole.subsidies[k] = *subsidy++;
    }
  }
}

}  // namespace numsim
