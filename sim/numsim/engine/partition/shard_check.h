// Checking a shard that has come from another process.
#pragma once

#include "numsim/control.pb.h"

namespace numsim {

// Whether every index stays within its array, so that a runtime can trust it.
bool IsSound(const pb::SolveSetup& setup, const pb::Shard& shard, int rank, int ranks);

}  // namespace numsim
