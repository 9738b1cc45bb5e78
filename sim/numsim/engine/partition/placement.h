// Which worker holds which groups.
#pragma once

#include "numsim/engine/partition/numbering.h"

namespace numsim {

// Sets each group's rank, from `first_rank` on, so that neighbours stay together while flows and
// links are each shared evenly. Returns the share of ports whose two ends are on different ranks.
double Place(const pb::Shard& whole, int first_rank, int workers, Groups& groups);

// By agent of a trace: the worker, from 1, that Place gave it; 0 for the coordinator. Empty if the
// roster does not list its groups.
std::vector<int> WorkersOf(const pb::Roster& roster, int workers);

}  // namespace numsim
