// One process's part of a solve: it runs a method's program over the agents of a shard.
#pragma once

#include <vector>

#include "numsim/agent/method.h"
#include "numsim/engine/runtime/progress.h"
#include "numsim/network/outages.h"
#include "numsim/transport/transport.h"

namespace numsim {

// Starts once every process has called it. `threads` overrides the scenario's, unless it is 0.
// Only the launcher's `summary` is whole. An error means that a process was lost or the method is
// at fault; `summary` then has the counts so far.
absl::Status RunProgram(const Method& method, const pb::SolveSetup& setup, const Outages& outages,
                        pb::Shard shard, std::vector<const FlowTerms*> terms, Transport& transport,
                        int threads, const SolveCallbacks& callbacks, SolveSummary& summary);

}  // namespace numsim
