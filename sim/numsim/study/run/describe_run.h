// What a result says of its run as a whole: the problem's size, the method and the warnings.
#pragma once

#include <cstdint>
#include <optional>
#include <span>

#include "numsim/formats/scenario/scenario.h"
#include "numsim/study/run/run_context.h"
#include "numsim/study/solve/run_log.h"

namespace numsim {

// On the launcher. `trace_capped_at` is a round.
void DescribeRun(const Scenario& scenario, const RunContext& context, const RunLog& log,
                 std::optional<int64_t> trace_capped_at, pb::Result& result);

}  // namespace numsim
