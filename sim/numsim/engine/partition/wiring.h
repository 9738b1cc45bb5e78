// Which row reaches which port, for all agents as if one process held them.
#pragma once

#include "numsim/engine/partition/layout.h"
#include "numsim/network/geography.h"

namespace numsim {

// The shard has no terms. It has the contacts that an emulated network needs, if the setup has one.
// `geography` and `warm` may be null.
pb::Shard Wire(const Problem& problem, const Layout& layout, const pb::SolveSetup& setup,
               const Geography* geography, const Solution* warm);

// The names and channels that a trace needs. `whole` is from Wire.
pb::Roster RosterOf(const pb::Shard& whole, const Groups& groups, const Names& names,
                    size_t periods);
// The ports again, and nothing else.
pb::Shard WiringOf(const pb::Roster& roster, size_t links);

}  // namespace numsim
