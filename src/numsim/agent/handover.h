// The wave between two priorities. The flows that have been served send their final rates, from
// which each link learns the capacity that it has left for the next.
#pragma once

#include "numsim/agent/method.h"

namespace numsim::internal {

// The rates are its warm start. The links' answers, in place of prices, are what they have left.
const Method& Handover();

}  // namespace numsim::internal
