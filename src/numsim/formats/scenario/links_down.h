// The keys problem.down and problem.topology.down.
#pragma once

#include "numsim/formats/syntax/document.h"
#include "numsim/model/problem.h"
#include "numsim/scenario.pb.h"

namespace numsim {

// Takes down those of the share's links that they name. `spot` is where `problem` is.
absl::Status TakeLinksDown(const pb::Problem& spec, const Spot& spot, const Share& share,
                           Problem& problem);

}  // namespace numsim
