// What result.json says about the answer.
#pragma once

#include "numsim/model/audit/audit.h"
#include "numsim/scenario.pb.h"
#include "numsim/study/solve/study.h"

namespace numsim {

// Adds the status, the reason and the figures. `converged` and `infeasible` stand only if the audit
// of the written numbers proves them too. The answer of a `controlled` run is no optimum, and only
// has to be feasible.
void DescribeAnswer(const Problem& problem, const pb::Algorithm& options, bool controlled,
                    const Ending& ending, const Audit& audit, pb::Result& result);

}  // namespace numsim
