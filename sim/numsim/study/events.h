// A run during which things happen.
#pragma once

#include "numsim/study/series.h"

namespace numsim {

// Asynchronous agents meet the events within one solve; a synchronous method restarts warm at each.
// Leaves the scenario's problem as it is at the end, and adds each event's outcome to `result`.
Ending PlayEvents(Scenario& scenario, Series& series, pb::Result& result);

}  // namespace numsim
