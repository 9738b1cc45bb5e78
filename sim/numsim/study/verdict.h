// What result.json says about the answer.
#pragma once

#include "numsim/model/audit.h"
#include "numsim/study/series.h"

namespace numsim {

// Adds the status, the reason and the figures. `converged` and `infeasible` stand only if the audit
// of the written numbers proves them too.
void DescribeAnswer(const Scenario& scenario, const Ending& ending, const Audit& audit,
                    pb::Result& result);

}  // namespace numsim
