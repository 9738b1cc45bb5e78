// Links and flows, on their way to the process that is to have them.
#pragma once

#include <span>

#include "absl/functional/function_ref.h"
#include "numsim/control.pb.h"
#include "numsim/model/problem.h"

namespace numsim {

// Flows or links move this many at a time, so that they are never held three times over.
inline constexpr size_t kAgentsPerPart = 4096;

using PartSink = absl::FunctionRef<void(const pb::ProblemPart&)>;

void PackFlow(const Problem& problem, size_t flow, pb::ProblemPart& part);
void PackFlows(const Problem& problem, const IndexRange& flows, PartSink sink);
void PackLinks(const Problem& problem, const IndexRange& links, PartSink sink);
// All links of a whole problem, with its nodes and what rerouting needs.
pb::ProblemPart PackTopology(const Problem& problem);

// Adds the part's links and flows, or returns false if it is malformed. `renumber` takes the number
// of a link in the whole problem, which has `links`.
bool AddPart(const pb::ProblemPart& part, size_t links, Problem& problem,
             absl::FunctionRef<uint32_t(uint32_t)> renumber = std::identity());

}  // namespace numsim
