// The timers of asynchronous agents, where the scenario does not set them.
#pragma once

#include "numsim/formats/scenario/scenario.h"

namespace numsim {

// Sets algorithm.interval and algorithm.timeout to suit the network.
absl::Status SetTimers(Scenario& scenario);

}  // namespace numsim
