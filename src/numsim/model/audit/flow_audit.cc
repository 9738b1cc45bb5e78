// Each flow's own part of the gap, from an audited solution.

#include <algorithm>
#include <vector>

#include "numsim/base/resources.h"
#include "numsim/model/audit/audit.h"
#include "numsim/model/audit/bottlenecks.h"
#include "numsim/model/priorities.h"
#include "numsim/model/rate_unit.h"

namespace numsim {
namespace {

FlowAudit AuditFlowsByPriority(const Problem& problem, const Solution& solution, const Audit& audit,
                               const FlowTest& test) {
  const PriorityParts parts(problem);
  FlowAudit all;
  for (size_t rank = 0; rank < parts.size(); ++rank) {
    const Audit& own = audit.priorities[rank];
    const FlowAudit flows =
        AuditFlows(parts.ProblemOf(rank, own.capacities), parts.PartOf(solution, rank), own, test);
    all.proof.Merge(flows.proof);
    all.rate_error = std::max(all.rate_error, flows.rate_error);
  }
  return all;
}

FlowProof AuditMaxMinFlows(const Problem& problem, const Solution& solution, const Audit& audit) {
  FlowProof all = {0, 0, 0};
  for (size_t flow = 0; flow < problem.flows(); ++flow) {
    FlowProof worst = {0, 0, 0};
    ForEachBottleneckProof(problem, solution, audit, flow, [&](const BottleneckProof& own) {
      worst.Merge({own.gap, 0, 0});
    });
    all.Merge(Judged(worst, kMaxMinTolerance));
  }
  return all;
}

FlowProof AuditChargedFlows(const Problem& problem, const Solution& solution, const Audit& audit,
                            const FlowTest& test) {
  const double unit = problem.rate_unit().size;
  const size_t periods = problem.periods();
  std::vector<Charge> links;
  links.reserve(problem.link_lanes());
  PreferHugePages(links.data(), links.capacity() * sizeof(Charge));
  for (size_t lane = 0; lane < problem.link_lanes(); ++lane) {
    links.push_back(ChargeOf(problem.capacities()[lane], audit.loads[lane], solution.prices[lane],
                             audit.delay_weights.empty() ? 0 : audit.delay_weights[lane], 0));
  }
  FlowProof all = {0, 0, 0};
  std::vector<Charge> paths;
  std::vector<double> rates;
  std::vector<double> narrowest;
  for (size_t flow = 0; flow < problem.flows(); ++flow) {
    paths.clear();
    rates.clear();
    narrowest.clear();
    problem.ForEachLane(flow, [&](size_t lane, size_t period) {
      // The next lane's charges come from memory while this one's flow is proved.
      for (const uint32_t link : problem.route(std::min(lane + 1, problem.flow_lanes() - 1))) {
        __builtin_prefetch(&links[link * periods + period].price);
        __builtin_prefetch(&links[link * periods + period].imbalance);
      }
      Charge path = kEmptyPath;
      for (const uint32_t link : problem.route(lane)) {
        path = Extended(path, links[link * periods + period]);
      }
      paths.push_back(path);
      rates.push_back(solution.rates[lane] / unit);
      narrowest.push_back(unit == 1 ? audit.narrowest[lane]
                                    : problem.Narrowest(lane, period) / unit);
    });
    const FlowPoint point = {
        rates, std::span(audit.route_prices).subspan(problem.first_lane(flow), rates.size()),
        narrowest, SubsidiesOf(problem, solution, flow)};
    const FlowTerms& terms = problem.terms(flow);
    all.Merge(unit == 1 ? ProveFlow(terms, point, paths, test)
                        : ProveFlow(InUnit(terms, problem.rate_unit()), point, paths, test));
  }
  return all;
}

}  // namespace

FlowAudit AuditFlows(const Problem& problem, const Solution& solution, const Audit& audit,
                     const FlowTest& test) {
  if (problem.prioritised()) return AuditFlowsByPriority(problem, solution, audit, test);
  const FlowProof own = problem.traits().max_min
                            ? AuditMaxMinFlows(problem, solution, audit)
                            : AuditChargedFlows(problem, solution, audit, test);
  FlowProof all = {0, 0, 0};
  problem.slice().InTurn(all, [&] { all.Merge(own); });
  return {all, ProvedRateError(audit.sums, all)};
}

}  // namespace numsim
