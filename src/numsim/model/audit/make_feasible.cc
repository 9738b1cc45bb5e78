#include "numsim/model/audit/make_feasible.h"

#include <algorithm>
#include <numeric>

#include "numsim/model/priorities.h"

namespace numsim {
namespace {

// A link that costs delay must stay below its capacity.
constexpr double kMostLoadWithDelay = 0.999;

void HoldToLimits(const Problem& problem, size_t flow, std::span<double> rates) {
  const FlowTerms& terms = problem.terms(flow);
  for (size_t period = 0; period < problem.periods(); ++period) {
    const size_t first = problem.first_lane(flow) + period * terms.paths;
    const std::span<double> paths = rates.subspan(first, terms.paths);
    for (size_t lane = first; double& rate : paths) {
      const double narrowest = problem.Narrowest(lane++, period);
      rate = rate > 0 && narrowest > 0 ? std::min(rate, 2 * narrowest) : 0;
    }
    const double total = std::accumulate(paths.begin(), paths.end(), 0.0);
    if (total <= terms.max_rate[period]) continue;
    for (double& rate : paths) rate = terms.max_rate[period] * (rate / total);
  }
}

void ScaleToFit(const Problem& problem, Solution& solution) {
  for (size_t flow = 0; flow < problem.flows(); ++flow) HoldToLimits(problem, flow, solution.rates);
  const std::vector<double> loads = problem.slice().OverLinks(problem, solution.rates, Slice::kSum);
  const double usable = problem.traits().delay ? kMostLoadWithDelay : 1;
  for (size_t flow = 0; flow < problem.flows(); ++flow) {
    problem.ForEachLane(flow, [&](size_t lane, size_t period) {
      if (solution.rates[lane] == 0) return;
      double overload = 1;
      for (const uint32_t link : problem.route(lane)) {
        overload = std::max(overload, loads[link * problem.periods() + period] /
                                          (usable * problem.capacity(link, period)));
      }
      solution.rates[lane] /= overload;
    });
  }
}

}  // namespace

void MakeFeasible(const Problem& problem, Solution& solution) {
  if (!problem.prioritised()) return ScaleToFit(problem, solution);
  const PriorityParts parts(problem);
  std::vector<double> left(problem.capacities().begin(), problem.capacities().end());
  for (size_t rank = 0; rank < parts.size(); ++rank) {
    const Problem part = parts.ProblemOf(rank, left);
    Solution own = parts.PartOf(solution, rank);
    ScaleToFit(part, own);
    parts.Insert(own, rank, solution);
    left = CapacitiesLeft(part, own.rates);
  }
}

}  // namespace numsim
