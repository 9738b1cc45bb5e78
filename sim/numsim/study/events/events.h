// A run during which things happen.
#pragma once

#include "numsim/study/events/timeline.h"

namespace numsim {

// Asynchronous agents meet the events within one solve; those of a synchronous method follow
// restart_protocol.h.
// Leaves the problem as it is at the end, and adds each event's outcome to `result`.
Ending RunEvents(Problem& problem, const std::optional<Solution>& warm, const Events& events,
                 SolveSequence& sequence, pb::Result& result);

}  // namespace numsim
