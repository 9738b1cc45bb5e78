// The timers of asynchronous agents, where the scenario does not set them.
#pragma once

#include "absl/status/status.h"
#include "numsim/model/problem.h"
#include "numsim/scenario.pb.h"

namespace numsim {

// Sets algorithm.interval and algorithm.timeout to suit the network.
absl::Status SetTimers(const Problem& problem, const pb::Network& network, pb::Algorithm& options);

}  // namespace numsim
