// A run's messages, as the page's data. page/types.d.ts describes it.
#pragma once

#include <string>

#include "numsim/trace/reader.h"

namespace numsim::report {

// The trace from its start, as far as a page can hold it.
std::string MessageData(TraceReader& reader);

}  // namespace numsim::report
