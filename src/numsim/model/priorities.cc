#include "numsim/model/priorities.h"

#include <algorithm>

#include "numsim/base/phase.h"

namespace numsim {

std::vector<double> CapacitiesLeft(const Problem& problem, std::span<const double> rates) {
  std::vector<CapacityLeft> links(problem.capacities().begin(), problem.capacities().end());
  problem.slice().VisitUses(problem, rates,
                            [&](size_t lane, double rate) { links[lane].Take(rate); });
  std::vector<double> left(links.size());
  std::ranges::transform(links, left.begin(), &CapacityLeft::value);
  problem.slice().Complete(left, problem.periods());
  return left;
}

PriorityParts::PriorityParts(const Problem& whole)
    : whole_(whole),
      flows_(Ragged<uint32_t>::Bucket(whole.priorities().size(), [&](const auto& emit) {
        for (uint32_t flow = 0; flow < whole.flows(); ++flow) emit(RankOf(flow), flow);
      })) {}

size_t RankOfPriority(const Problem& problem, size_t flow) {
  const std::span<const int> priorities = problem.priorities();
  return std::ranges::lower_bound(priorities, problem.traffic_class(flow).priority) -
         priorities.begin();
}

Problem PriorityParts::ProblemOf(size_t rank, std::span<const double> capacities) const {
  Problem part = whole_.WithoutFlows(capacities, whole_.periods());
  for (const uint32_t flow : flows_[rank]) {
    Phase::Poll();
    part.CopyFlow(whole_, flow);
  }
  part.Reconcile();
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
  std::vector<double> sends(whole_.flow_lanes());
  const double* rate = part.rates.data();
  const double* subsidy = part.subsidies.data();
  for (const uint32_t flow : flows_[rank]) {
    whole_.ForEachLane(flow, [&](size_t lane, size_t /*period*/) {
      whole.rates[lane] = *rate++;
      sends[lane] = whole.rates[lane] > 0 ? 1 : 0;
    });
    for (size_t k = whole_.first_contract(flow); k < whole_.first_contract(flow + 1); ++k) {
      whole.subsidies[k] = *subsidy++;
    }
  }
  const std::vector<double> used = whole_.slice().OverLinks(whole_, sends, Slice::kMax);
  for (size_t lane = 0; lane < used.size(); ++lane) {
    if (used[lane] > 0) whole.prices[lane] = part.prices[lane];
  }
}

}  // namespace numsim
