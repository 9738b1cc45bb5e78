// The figures that are shown with an audited solution.

#include <algorithm>

#include "numsim/model/audit/audit.h"

namespace numsim {

uint32_t BottleneckOf(const Problem& problem, const Audit& audit, size_t lane, size_t period) {
  return std::ranges::min(problem.route(lane), {}, [&](uint32_t link) {
    return audit.bottleneck_levels[link * problem.periods() + period];
  });
}

FlowFigures FiguresOf(const Problem& problem, const Solution& solution, const Audit& audit,
                      size_t flow, size_t period) {
  const FlowTerms& terms = problem.terms(flow);
  const size_t first = problem.first_lane(flow) + period * terms.paths;
  FlowFigures figures{.subsidy = terms.Subsidy(period, SubsidiesOf(problem, solution, flow))};
  for (size_t lane = first; lane < first + terms.paths; ++lane) {
    figures.rate += solution.rates[lane];
    if (solution.rates[lane] > 0 || problem.Narrowest(lane, period) > 0) {
      figures.open = terms.max_rate[period] > 0;
      figures.price = std::min(figures.price, audit.route_prices[lane]);
    }
  }
  if (figures.price == kInfinity) figures.price = audit.route_prices[first];
  return figures;
}

double Latency(const Problem& problem, const Solution& solution, const Audit& audit, size_t flow,
               size_t period) {
  const size_t paths = problem.terms(flow).paths;
  const size_t first = problem.first_lane(flow) + period * paths;
  double least = kInfinity;
  double weighted = 0;
  double rate = 0;
  for (size_t lane = first; lane < first + paths; ++lane) {
    double latency = 0;
    for (const uint32_t link : problem.route(lane)) {
      const double capacity = problem.capacity(link, period);
      const double slack = capacity - audit.loads[link * problem.periods() + period];
      latency += slack > 0 ? capacity / slack : kInfinity;
    }
    least = std::min(least, latency);
    if (solution.rates[lane] > 0) weighted += solution.rates[lane] * latency;
    rate += solution.rates[lane];
  }
  return paths > 1 && rate > 0 ? weighted / rate : least;
}

}  // namespace numsim
