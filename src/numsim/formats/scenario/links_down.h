// The keys problem.down and problem.topology.down.
#pragma once

#include "numsim/formats/syntax/document.h"
#include "numsim/model/problem.h"
#include "numsim/scenario.pb.h"

namespace numsim {

// The links that they name. `spot` is where `problem` is.
absl::StatusOr<std::vector<uint32_t>> LinksDown(const pb::Problem& spec, const Spot& spot,
                                                const Problem& problem);

}  // namespace numsim
