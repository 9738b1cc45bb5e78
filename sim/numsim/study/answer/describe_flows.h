#pragma once

#include "numsim/model/audit/audit.h"
#include "numsim/study/solve/study.h"

namespace numsim {

// Adds what is proved of the single flows to a result that has its status and its reason, and warns
// of what is not. A run that has not proved the algorithm.rate_tolerance that it was given has not
// converged. `flows` is null if the flows were not audited, as under control.
void DescribeFlows(const FlowAudit* flows, const pb::Algorithm& options, const Ending& ending,
                   pb::Result& result);

}  // namespace numsim
