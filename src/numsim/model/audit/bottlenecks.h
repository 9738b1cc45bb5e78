// The proofs of a max-min flow, from an audit's levels.
#pragma once

#include "numsim/model/audit/audit.h"
#include "numsim/model/max_min.h"

namespace numsim {

// Calls visit(proof) for each lane on which a max-min flow can send.
template <typename Visit>
void ForEachBottleneckProof(const Problem& problem, const Solution& solution, const Audit& audit,
                            size_t flow, const Visit& visit) {
  const FlowTerms& terms = problem.terms(flow);
  problem.ForEachLane(flow, [&](size_t lane, size_t period) {
    if (terms.max_rate[period] == 0 || problem.Narrowest(lane, period) == 0) return;
    const size_t link = BottleneckOf(problem, audit, lane, period);
    visit(ProveBottleneck(solution.rates[lane], terms.weight[period], terms.max_rate[period],
                          audit.bottleneck_levels[link * problem.periods() + period]));
  });
}

}  // namespace numsim
