// What the scenario's settings say of single agents: which entry of network.overrides holds for
// each, and which are traced.
#pragma once

#include "absl/status/status.h"
#include "numsim/engine/partition/layout.h"

namespace numsim {

// An agent's entry in SolveSetup.traced.
enum TraceRole : char { kUntraced, kNeighbourOfNamed, kNamed };

// Sets the setup's profiles and its named agents, from its scenario, for all solves of a run. All
// processes call this together.
absl::Status SetProfiles(const Problem& problem, const Layout& layout, pb::SolveSetup& setup);

}  // namespace numsim
