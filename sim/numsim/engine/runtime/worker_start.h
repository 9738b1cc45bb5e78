// What each process settles before its agents start.
#pragma once

#include "numsim/control.pb.h"
#include "numsim/transport/transport.h"

namespace numsim {

int ThreadsFor(const pb::SolveSetup& setup, const pb::Shard& shard, const Transport& transport);

// No agent starts before every worker is ready, so that all keep the same time.
absl::Status AwaitEveryone(Transport& transport);

}  // namespace numsim
