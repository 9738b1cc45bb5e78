// The shard of one slice, from what the slices tell each other.
#pragma once

#include "numsim/engine/partition/layout.h"
#include "numsim/engine/slices/worker_slice.h"
#include "numsim/network/geography.h"

namespace numsim {

struct SliceShard {
  pb::Shard shard;  // Without terms.
  // Of the whole problem's ports: the share whose two ends are on different ranks.
  double crossing_share;
};

// Every port comes where it does in Wire. All processes call this together. `geography` and
// `warm` may be null.
SliceShard WireSlice(const Problem& problem, const WorkerSlice& slice, const Layout& layout,
                     const pb::SolveSetup& setup, const Geography* geography, const Solution* warm);

}  // namespace numsim
