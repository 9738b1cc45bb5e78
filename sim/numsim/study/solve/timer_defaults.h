// The timers of asynchronous agents, where the scenario does not set them.
#pragma once

#include <string>

#include "absl/status/status.h"
#include "numsim/agent/method.h"
#include "numsim/model/problem.h"
#include "numsim/scenario.pb.h"

namespace numsim {

// Sets algorithm.interval and algorithm.timeout to suit the network.
absl::Status SetTimers(const Problem& problem, const pb::Network& network, const Method& method,
                       pb::Algorithm& options);

// What is wrong with the timers that a scenario states, and how to mend it, or nothing.
std::string TimerFault(const pb::Network& network, const Method& method,
                       const pb::Algorithm& options);

}  // namespace numsim
