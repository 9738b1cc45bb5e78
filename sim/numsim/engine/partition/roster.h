// The names and channels that a trace needs, which the launcher passes on group by group.
#pragma once

#include "absl/functional/function_ref.h"
#include "numsim/engine/partition/layout.h"

namespace numsim {

// All processes call this together. On the first, `write` gets the records of trace.proto.
void RecordRoster(const Problem& problem, const Layout& layout, const pb::SolveSetup& setup,
                  absl::FunctionRef<void(pb::TraceRecord)> write);

}  // namespace numsim
