// Which worker holds which groups.
#pragma once

#include "numsim/engine/partition/numbering.h"

namespace numsim {

// Sets each group's rank, from `first_rank` on, so that neighbours stay together while flows and
// links are each shared evenly. Returns the share of ports whose two ends are on different ranks.
double Place(const pb::Shard& whole, int first_rank, int workers, Groups& groups);

}  // namespace numsim
