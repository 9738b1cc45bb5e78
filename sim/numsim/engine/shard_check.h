// Checking a shard that has come from another process.
#pragma once

#include "numsim/control.pb.h"

namespace numsim {

// Whether every index stays within its array, so that a stage can trust it.
bool IsSound(const pb::Briefing& briefing, const pb::Shard& shard, int rank, int ranks);

}  // namespace numsim
