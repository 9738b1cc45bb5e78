// Which entry of network.overrides holds for each agent.
#pragma once

#include "absl/status/status.h"
#include "numsim/engine/partition/layout.h"

namespace numsim {

// Sets the setup's channel and compute profiles, from its scenario.
absl::Status SetProfiles(const Problem& problem, const Layout& layout, pb::SolveSetup& setup);

}  // namespace numsim
