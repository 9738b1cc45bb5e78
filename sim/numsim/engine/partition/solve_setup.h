// The parts of a setup that follow from the problem and its layout.
#pragma once

#include "absl/status/status.h"
#include "numsim/engine/partition/layout.h"

namespace numsim {

// An agent's entry in SolveSetup.traced.
enum TraceRole : char { kUntraced, kNeighbourOfNamed, kNamed };

Traits TraitsIn(const pb::SolveSetup& setup);

// Sets the groups, traits, profiles and trace filter. `whole` is from Wire.
absl::Status CompleteSetup(const Problem& problem, const Layout& layout, const pb::Shard& whole,
                           pb::SolveSetup& setup);

}  // namespace numsim
