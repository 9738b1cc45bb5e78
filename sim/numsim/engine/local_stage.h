// One process's stage: it runs a method's program over the agents of a shard.
#pragma once

#include <vector>

#include "numsim/agent/method.h"
#include "numsim/engine/progress.h"
#include "numsim/network/outages.h"
#include "numsim/transport/transport.h"

namespace numsim {

// Starts once every process has called it. `threads` overrides the scenario's, unless it is 0.
// `watch` and `curtain` serve rank 0 alone. An error means that a process was lost or the method is
// at fault; `curtain` then has the counts so far.
absl::Status Perform(const Method& method, const pb::Briefing& briefing, const Outages& outages,
                     pb::Shard shard, std::vector<const FlowTerms*> terms, Transport& transport,
                     int threads, const Watch& watch, Curtain& curtain);

}  // namespace numsim
