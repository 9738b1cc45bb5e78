// The parts of a briefing that follow from the problem and its layout.
#pragma once

#include "absl/status/status.h"
#include "numsim/engine/layout.h"

namespace numsim {

// An agent's entry in Briefing.traced.
enum Interest : char { kUntraced, kNeighbourOfNamed, kNamed };

Traits TraitsIn(const pb::Briefing& briefing);

// Sets the groups, traits, profiles and trace filter. `whole` is from Wire.
absl::Status CompleteBriefing(const Problem& problem, const Layout& layout, const pb::Shard& whole,
                              pb::Briefing& briefing);

}  // namespace numsim
