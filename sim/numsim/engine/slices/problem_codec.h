// Links and flows, on their way to the slice that is to have them.
#pragma once

#include <span>

#include "absl/functional/function_ref.h"
#include "numsim/control.pb.h"
#include "numsim/model/problem.h"

namespace numsim {

pb::ProblemPart PackPart(const Problem& problem, const IndexRange& links, const IndexRange& flows);

// Each returns false if the part is malformed.
bool AddLinksOf(const pb::ProblemPart& part, Problem& problem);
// `renumber` takes the number of a link in the whole problem, which has `links`.
bool AddFlowsOf(const pb::ProblemPart& part, size_t links,
                absl::FunctionRef<uint32_t(uint32_t)> renumber, Problem& problem);

}  // namespace numsim
